/// Why a call failed. None of these loses anything that is in the queue.
enum Failure {
  /// There was no answer, or the answer did not come from the server.
  unreachable,

  /// The server asks the client to try again later.
  busy,

  /// The token is revoked, belongs to another person, or its person is deactivated.
  signedOut,

  /// The request was refused, and would be refused again.
  refused,
}

class UtleggException implements Exception {
  const UtleggException(this.failure, this.message, {this.status, this.code, this.reason, this.retryAfter});

  final Failure failure;
  final String message;
  final int? status;

  /// The server's error code, such as `version_conflict`.
  final String? code;

  /// With status 401: `token_revoked`, `user_deactivated` or `token_unknown`.
  final String? reason;
  final Duration? retryAfter;

  @override
  String toString() => 'UtleggException(${code ?? failure.name}): $message';
}
