import 'dart:convert';
import 'dart:io';
import 'dart:typed_data';

import 'store.dart';

/// Keeps each account's data in a folder of its own inside [directory].
///
/// In Flutter, pass the application support directory, and open the client in one isolate only.
Storage fileStorage(String directory) =>
    (name) => _FileStore.open('$directory/$name');

const _newline = 10;

/// The journal is rewritten when it has grown by this much more than twice its last size.
const _slackBytes = 1 << 20;

/// A journal with one line of JSON for each commit. A commit counts only if its line is complete.
class _FileStore implements Store {
  _FileStore(this._path, this._lock);

  final String _path;
  final RandomAccessFile _lock;
  final Map<String, String> _records = {};
  int _committedBytes = 0;
  int _compactAtBytes = 0;

  /// The journal's length after this store last touched it, or null if a failed write left that unknown.
  int? _expectedBytes;

  File get _journal => File('$_path/journal.jsonl');

  File _receipt(String sha256) => File('$_path/receipts/$sha256');

  static Future<Store> open(String path) async {
    await Directory('$path/receipts').create(recursive: true);
    final lock = await File('$path/lock').open(mode: FileMode.append);
    try {
      await lock.lock();
      final store = _FileStore(path, lock);
      await store._readJournal();
      return store;
    } catch (_) {
      await lock.close();
      rethrow;
    }
  }

  Future<void> _readJournal() async {
    await _journal.create();
    final bytes = await _journal.readAsBytes();
    _expectedBytes = bytes.length;
    for (var end = bytes.indexOf(_newline); end >= 0; end = bytes.indexOf(_newline, _committedBytes)) {
      try {
        _apply((jsonDecode(utf8.decode(Uint8List.sublistView(bytes, _committedBytes, end))) as Map).cast());
      } on FormatException {
        // A power loss can damage the last line, which was never reported as saved. Other damage must not be hidden.
        if (end + 1 < bytes.length) throw FileSystemException('The journal is damaged', _journal.path);
        break;
      }
      _committedBytes = end + 1;
    }
    _compactAtBytes = 2 * _records.values.fold<int>(0, (sum, value) => sum + value.length) + _slackBytes;
  }

  void _apply(Map<String, String?> writes) =>
      writes.forEach((key, value) => value == null ? _records.remove(key) : _records[key] = value);

  @override
  Future<Map<String, String>> load() async => Map.of(_records);

  @override
  Future<void> commit(Map<String, String?> writes) async {
    // A file lock does not keep out another isolate of the same process.
    if (_expectedBytes != null && await _journal.length() != _expectedBytes) {
      throw StateError('Another client has written to $_path');
    }
    _expectedBytes = null;
    if (_committedBytes > _compactAtBytes) await _compact();
    final line = _lineOf(writes);
    final journal = await _journal.open(mode: FileMode.append);
    try {
      await journal.truncate(_committedBytes); // removes what an interrupted commit left
      await journal.setPosition(_committedBytes);
      await journal.writeFrom(line);
      await journal.flush();
    } finally {
      await journal.close();
    }
    _expectedBytes = _committedBytes += line.length;
    _apply(writes);
  }

  Future<void> _compact() async {
    // The empty second line makes damage to the first one an error, since the first is then never the last.
    final lines = [..._lineOf(_records), ..._lineOf({})];
    await _replace(_journal, lines);
    _committedBytes = lines.length;
    _compactAtBytes = 2 * lines.length + _slackBytes;
  }

  Uint8List _lineOf(Map<String, String?> writes) => utf8.encode('${jsonEncode(writes)}\n');

  Future<void> _replace(File file, List<int> bytes) async {
    final partial = await File('${file.path}.partial').writeAsBytes(bytes, flush: true);
    await partial.rename(file.path);
  }

  @override
  Future<void> writeFile(String sha256, Uint8List bytes) => _replace(_receipt(sha256), bytes);

  @override
  Future<Uint8List?> readFile(String sha256) async =>
      await _receipt(sha256).exists() ? _receipt(sha256).readAsBytes() : null;

  @override
  Future<void> deleteFile(String sha256) async {
    if (await _receipt(sha256).exists()) await _receipt(sha256).delete();
  }

  @override
  Future<void> close() => _lock.close();
}
