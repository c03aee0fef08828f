// Lets `utlegg conformance` drive this client.
import 'dart:convert';
import 'dart:io';

import 'package:utlegg/utlegg.dart';

Client? _opened;

Future<void> main() async {
  await for (final line in stdin.transform(utf8.decoder).transform(const LineSplitter())) {
    final reply = await _run(
      jsonDecode(line) as Json,
    ).catchError((Object error) => <String, Object?>{'error': '$error'});
    stdout.add(utf8.encode('${jsonEncode(reply)}\n'));
  }
  await _opened?.close();
}

Future<Json> _run(Json command) async {
  String text(String key) => command[key] as String;
  final fields = command['fields'] as Json? ?? {}, offlineId = command['offline_id'] as String?;
  switch ((command['command'], _opened)) {
    case ('open', final earlier):
      await earlier?.close();
      final account = Account(
        server: Uri.parse(text('server')),
        token: text('token'),
        userId: text('user_id'),
        organizationId: text('organization_id'),
      );
      _opened = await Client.open(account, storage: fileStorage(text('directory')), app: 'dart-adapter/1.0.0');
    case ('save', final client?):
      return {'offline_id': await client.save(fields, offlineId: offlineId)};
    case ('submit', final client?):
      return {'offline_id': await client.submit(fields, offlineId: offlineId)};
    case ('delete', final client?):
      await client.delete(text('offline_id'));
    case ('withdraw', final client?):
      await client.withdraw(text('offline_id'));
    case ('add_receipt', final client?):
      return {'sha256': await client.addReceipt(await File(text('path')).readAsBytes())};
    case ('resolve', final client?):
      await client.resolve(text('conflict_id'), text('choice'));
    case ('sync', final client?):
      await client.sync();
    case ('claims', final client?):
      return {'claims': client.claims.map(_describe).toList()};
    default:
      throw ArgumentError('Unknown command: ${command['command']}');
  }
  return {};
}

Json _describe(Claim claim) => {
  'offline_id': claim.offlineId,
  'description': claim.fields['description'],
  'route': claim.fields['route'],
  'unsent': claim.unsent,
  'errors': [for (final error in claim.errors) error.code],
  'conflict_ids': [for (final conflict in claim.conflicts) conflict.id],
};
