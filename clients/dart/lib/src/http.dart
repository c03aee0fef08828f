import 'dart:async';
import 'dart:convert';
import 'dart:io';
import 'dart:typed_data';

import 'errors.dart';
import 'wire.dart';

const _gzipFromBytes = 1024;
const _maxReplyBytes = 32 << 20;
const _baseTimeout = Duration(seconds: 40);

/// The slowest link on which a request is still given time to finish.
const _slowestBytesPerSecond = 4096;

typedef Reply = ({HttpHeaders headers, Uint8List body});

/// Calls the server's API. Every failure is an [UtleggException].
class Connection {
  Connection(this.server, {required this.app, required this.language, this.token});

  final Uri server;
  final String app;
  final String language;
  String? token;
  HttpClient _client = HttpClient();

  /// Ends every request that is under way. Later requests work as usual.
  void abort() {
    _client.close(force: true);
    _client = HttpClient();
  }

  /// Returns the reply's JSON object. [wait] is how long the server may keep the request open.
  Future<Json> call(String method, String path, {Json? json, Duration wait = Duration.zero}) async {
    List<int>? body = json == null ? null : utf8.encode(jsonEncode(json));
    final compress = body != null && body.length >= _gzipFromBytes;
    if (compress) body = gzip.encode(body);
    final headers = {if (json != null) 'Content-Type': 'application/json', if (compress) 'Content-Encoding': 'gzip'};
    final reply = await send(method, path, headers: headers, body: body, wait: wait);
    return _objectIn(reply.body) ??
        (throw const UtleggException(Failure.unreachable, 'The reply is not from the server'));
  }

  Future<Reply> send(
    String method,
    String path, {
    Map<String, String> headers = const {},
    List<int>? body,
    Duration wait = Duration.zero,
  }) async {
    final timeout = _baseTimeout + wait + Duration(seconds: (body?.length ?? 0) ~/ _slowestBytesPerSecond);
    HttpClientRequest? request;
    try {
      request = await _client.openUrl(method, server.replace(path: path)).timeout(_baseTimeout);
      request
        ..followRedirects = false
        ..contentLength = body?.length ?? 0;
      final common = {
        'Utlegg-Client': app,
        'Accept-Language': language,
        if (token != null) 'Authorization': 'Bearer $token',
      };
      ({...common, ...headers}).forEach(request.headers.set);
      request.add(body ?? const []);
      final response = await request.close().timeout(timeout);
      final bytes = BytesBuilder(copy: false);
      await for (final chunk in response.timeout(_baseTimeout)) {
        bytes.add(chunk);
        if (bytes.length > _maxReplyBytes) throw const HttpException('The reply is too large');
      }
      if (response.statusCode >= HttpStatus.multipleChoices) throw _refusal(response, bytes.takeBytes());
      return (headers: response.headers, body: bytes.takeBytes());
    } on UtleggException {
      rethrow;
    } on Exception catch (error) {
      request?.abort();
      throw UtleggException(Failure.unreachable, '$error');
    }
  }
}

Json? _objectIn(Uint8List body) {
  try {
    return switch (jsonDecode(utf8.decode(body))) {
      final Json object => object,
      _ => null,
    };
  } on FormatException {
    return null;
  }
}

UtleggException _refusal(HttpClientResponse response, Uint8List body) {
  final isOurs = response.headers.contentType?.mimeType == 'application/problem+json';
  final problem = (isOurs ? _objectIn(body) : null) ?? const {};
  final status = response.statusCode, code = problem['code'] as String?;
  final seconds = int.tryParse(response.headers.value('Retry-After') ?? '');
  return UtleggException(
    switch (status) {
      408 || 429 || >= 500 => Failure.busy,
      _ when code == null => Failure.unreachable,
      _ when status == 401 || code == 'owner_mismatch' => Failure.signedOut,
      _ => Failure.refused,
    },
    problem['detail'] as String? ?? 'The reply had the status $status',
    status: status,
    code: code,
    reason: problem['reason'] as String?,
    retryAfter: seconds == null ? null : Duration(seconds: seconds),
  );
}
