import 'dart:convert';
import 'dart:io';

import 'package:utlegg/utlegg.dart';

import 'support.dart';

/// Commits two records with the same number, again and again, and prints each number once it is durable.
Future<void> writeForever(String directory) async {
  final store = await fileStorage(directory)('account');
  for (var n = int.parse((await store.load())['a'] ?? '0') + 1; ; n++) {
    await store.commit({'a': '$n', 'padding': 'x' * 300000, 'b': '$n'});
    stdout.writeln(n);
  }
}

Future<Map<String, String>> reopen(String directory) async {
  final store = await fileStorage(directory)('account');
  return store.load().whenComplete(store.close);
}

Future<void> main(List<String> arguments) async {
  if (arguments case [final directory]) return writeForever(directory);

  await test('a kill during a commit loses nothing that was reported as saved', (directory) async {
    for (final commits in [1, 4, 9, 13]) {
      final writer = await Process.start(Platform.resolvedExecutable, [Platform.script.toFilePath(), directory]);
      var saved = 0, seen = 0;
      await for (final line in writer.stdout.transform(utf8.decoder).transform(const LineSplitter())) {
        saved = int.parse(line);
        if (++seen == commits) writer.kill(ProcessSignal.sigkill);
      }
      await writer.exitCode;
      final records = await reopen(directory);
      expect([seen >= commits, int.parse(records['a']!) >= saved, records['a']], [true, true, records['b']]);
    }
    expect(await File('$directory/account/journal.jsonl').length() < 3 << 20, true);
  });

  await test('a commit that was cut off at any byte does not count, and the next one does', (directory) async {
    final journal = await File('$directory/account/journal.jsonl').create(recursive: true);
    final first = utf8.encode('{"a":"1"}\n'), second = utf8.encode('{"a":null,"b":"å"}\n');
    for (var length = 0; length < second.length; length++) {
      await journal.writeAsBytes([...first, ...second.take(length)]);
      final store = await fileStorage(directory)('account');
      await store.commit({'c': '3'});
      await store.close();
      expect(await reopen(directory), {'a': '1', 'c': '3'});
    }
  });

  await test('damage before the last commit is an error, and the file is left as it is', (directory) async {
    final journal = await File('$directory/account/journal.jsonl').create(recursive: true);
    await journal.writeAsString('{"a":\n{"b":"2"}\n');
    await expectThrows<FileSystemException>(reopen(directory));
    expect(await journal.readAsString(), '{"a":\n{"b":"2"}\n');
  });

  await test('a second client in the same process cannot overwrite the commits of the first', (directory) async {
    final first = await fileStorage(directory)('account'), second = await fileStorage(directory)('account');
    await first.commit({'a': '1'});
    await expectThrows<StateError>(second.commit({'b': '2'}));
    await (first.close(), second.close()).wait;
    expect(await reopen(directory), {'a': '1'});
  });
}
