import 'dart:convert';
import 'dart:io';

/// Runs a test in a temporary directory. The package has no dependencies, so it does not use package:test.
Future<void> test(String name, Future<void> Function(String directory) body) async {
  final directory = await Directory.systemTemp.createTemp('utlegg-dart-');
  try {
    await body(directory.path).timeout(const Duration(minutes: 3));
    stdout.writeln('pass  $name');
  } catch (error, stack) {
    stdout.writeln('FAIL  $name\n$error\n$stack');
    exitCode = 1;
  } finally {
    await directory.delete(recursive: true);
  }
}

void expect(Object? actual, Object? wanted) {
  if (jsonEncode(actual) != jsonEncode(wanted)) throw StateError('Got $actual, but wanted $wanted');
}

Future<void> expectThrows<E extends Object>(Future<Object?> call) =>
    call.then<void>((_) => throw AssertionError('The call should have thrown $E')).onError<E>((_, _) {});
