// Tests what the conformance kit does not, against the binary that $UTLEGG_TEST_BINARY names.
import 'dart:convert';
import 'dart:io';
import 'dart:typed_data';

import 'package:utlegg/utlegg.dart';

import 'support.dart';

const app = 'dart-test/1.0.0';
final binary = Platform.environment['UTLEGG_TEST_BINARY']!;
final yesterday = DateTime.now().subtract(const Duration(days: 1)).toIso8601String().substring(0, 10);

Json drive(String km) => {'expense_type_code': 'km_allowance', 'distance_km': km, 'expense_date': yesterday};

Future<void> until(Client client, bool Function() done) async {
  if (!done()) await client.changes.firstWhere((_) => done());
}

/// A JPEG whose Exif data has a latitude, followed by [size] bytes of picture.
Uint8List photo(int size) => Uint8List.fromList([
  ...[0xff, 0xd8, 0xff, 0xe1, 0, 76, ...ascii.encode('Exif'), 0, 0],
  ...[...ascii.encode('MM'), 0, 42, 0, 0, 0, 8],
  ...[0, 1, 0x88, 0x25, 0, 4, 0, 0, 0, 1, 0, 0, 0, 26, 0, 0, 0, 0],
  ...[0, 1, 0, 2, 0, 5, 0, 0, 0, 3, 0, 0, 0, 44, 0, 0, 0, 0],
  ...ascii.encode('latitude'.padRight(24, '!')),
  ...[0xff, 0xda, 0, 2, ...List.filled(size, 7), 0xff, 0xd9],
]);

Future<void> main() async {
  final data = await Directory.systemTemp.createTemp('utlegg-dart-server-');
  final environment = {'PATH': Platform.environment['PATH']!, 'UTLEGG_DATA_DIR': '${data.path}/data'};
  final server = await Process.start(
    binary,
    ['serve', '--listen', '127.0.0.1:0'],
    environment: environment,
    includeParentEnvironment: false,
  );
  try {
    final log = server.stderr.transform(utf8.decoder).transform(const LineSplitter()).asBroadcastStream();
    final url = (jsonDecode(await log.firstWhere((line) => line.contains('"listening"'))) as Json)['url'] as String;
    Future<Json> utlegg(List<String> arguments) async {
      final ended = await Process.run(
        binary,
        [...arguments, '--json'],
        environment: environment,
        includeParentEnvironment: false,
      );
      return jsonDecode(ended.stdout as String) as Json;
    }

    var people = 0;
    await runTests(() async {
      final email = 'kari${++people}@example.org';
      await utlegg(['org', 'create', '--name', 'Fjordlaget', '--admin-email', email, '--preset', 'drivers']);
      return Uri.parse((await utlegg(['sign-in', 'link', '--email', email, '--public-url', url]))['app_url'] as String);
    });
  } finally {
    server.kill();
    await server.exitCode;
    await data.delete(recursive: true);
  }
}

Future<void> runTests(Future<Uri> Function() invite) async {
  Future<void> withClient(String name, Future<void> Function(Client, Future<Client> Function()) body) =>
      test(name, (directory) async {
        final storage = fileStorage(directory), link = await invite();
        await acceptInvitation(link, storage: storage, app: app); // as if its reply were lost
        final account = await acceptInvitation(link, storage: storage, app: app);
        final clients = <Client>[];
        Future<Client> open() async {
          clients.add(await Client.open(account, storage: fileStorage('$directory/${clients.length}'), app: app));
          return clients.last;
        }

        await body(await open(), open).whenComplete(() => Future.wait(clients.map((client) => client.close())));
      });

  await withClient('in the background, an edit is sent and reaches a device that waits', (phone, open) async {
    final tablet = await open();
    phone.start();
    tablet.start();
    await until(phone, () => phone.catalog != null);
    final id = await phone.submit(drive('12,5'));
    await until(tablet, () => tablet.claim(id) != null);
    expect(
      [tablet.claim(id)!.status, tablet.claim(id)!.expense!.amountNok, tablet.claim(id)!.expense!.day],
      ['auto_approved', '43.75', yesterday],
    );
    await (phone.stop(), tablet.stop()).wait;
    expect([phone.error, tablet.error], [null, null]);
  });

  await withClient('a photo loses its position, and arrives whole in several parts', (phone, open) async {
    // The sizes lie on both sides of the point where SHA-256 needs one more block.
    final digests = [
      for (final size in [33, 34, 42, 600000]) await phone.addReceipt(photo(size)),
    ];
    final id = await phone.submit({
      'expense_type_code': 'parking',
      'amount_nok': '150',
      'expense_date': yesterday,
      'receipts': digests,
    });
    phone.start();
    await until(phone, () => phone.claim(id)!.status == 'pending_review');
    expect([phone.claim(id)!.expense!.pendingReceipts, phone.hasUnsent], [<String>[], false]);
    final downloaded = await (await open()).receipt(digests.last);
    expect([downloaded.length, latin1.decode(downloaded).contains('latitude')], [photo(600000).length, false]);
  });

  await withClient('a correction withdraws the claim, and starts a new one with its values', (phone, _) async {
    final wrong = await phone.submit({...drive('125'), 'description': 'Besøk'});
    await phone.sync();
    final right = await phone.correct(wrong);
    await phone.submit({'distance_km': '12,5'}, offlineId: right);
    expect([phone.claim(wrong)!.status, phone.claim(right)!.status], ['withdrawn', 'queued']);
    await phone.sync();
    expect(
      [phone.claim(wrong)!.status, phone.claim(right)!.status, phone.claim(right)!.fields['description']],
      ['withdrawn', 'auto_approved', 'Besøk'],
    );
  });

  await withClient('a claim waits for a declaration, which can be signed offline', (phone, _) async {
    final id = await phone.submit({
      'expense_type_code': 'driver_honorarium',
      'amount_nok': '90',
      'expense_date': yesterday,
    });
    await phone.sync();
    expect(phone.claim(id)!.errors.map((error) => error.code).toList(), ['confidentiality_declaration_gate']);
    await phone.signDeclaration('Kari');
    await phone.sync();
    expect(phone.claim(id)!.status, 'pending_review');
  });
}
