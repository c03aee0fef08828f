import 'errors.dart';
import 'http.dart';
import 'ids.dart';
import 'store.dart';

/// One person in one organization on one server. Keep it in the platform's secure storage.
class Account {
  const Account({required this.server, required this.token, required this.userId, required this.organizationId});

  final Uri server;
  final String token;
  final String userId;
  final String organizationId;
}

/// Exchanges an invitation link for an account. [app] is the app's name and version, such as `fjord-app/1.2.0`.
///
/// If the reply is lost, call it again with the same link within 15 minutes.
Future<Account> acceptInvitation(
  Uri link, {
  required Storage storage,
  required String app,
  String language = 'en',
}) async {
  final code = Uri.splitQueryString(link.fragment)['invite'];
  if (code == null) throw ArgumentError('The link is not an invitation');
  final connection = Connection(Uri.parse(link.origin), app: app, language: language);
  try {
    final reply = await connection.call(
      'POST',
      '/v1/sign-in',
      json: {'code': code, 'device_id': await _signInId(storage)},
    );
    if (reply case {
      'token': final String token,
      'user_id': final String user,
      'organization_id': final String organization,
    }) {
      return Account(server: connection.server, token: token, userId: user, organizationId: organization);
    }
    throw const UtleggException(Failure.unreachable, 'The reply is not from the server');
  } finally {
    connection.abort();
  }
}

/// The ID is stored before the call, so that the server knows the device when it repeats the call after a restart.
Future<String> _signInId(Storage storage) async {
  final store = await storage('utlegg-sign-in');
  try {
    final id = (await store.load())['device_id'] ?? newUuid();
    await store.commit({'device_id': id});
    return id;
  } finally {
    await store.close();
  }
}
