import 'dart:convert';
import 'dart:io';
import 'dart:math';
import 'dart:typed_data';

import 'backoff.dart';
import 'errors.dart';
import 'fields.dart';
import 'http.dart';
import 'state.dart';
import 'wire.dart';

const _chunkBytes = 256 * 1024;
const _tus = {'Tus-Resumable': '1.0.0'};

/// How long a file is kept after its upload, so that it can be sent again to a server that was restored.
const _keepFor = Duration(days: 30);

/// Uploads receipts with the tus protocol. It has its own connection, so claims never wait for a file.
class ReceiptSync {
  ReceiptSync(this._state, this.connection);

  final State _state;
  final Connection connection;
  final Mutex _runs = Mutex();
  final Map<String, ({int count, DateTime retryAt})> _failures = {};
  int _stops = 0;

  /// The files on this device that the server has named as missing.
  Set<String> get pending => {
    for (final record in _state.claims.values)
      for (final digest in record.expense?.pendingReceipts ?? const <String>[])
        if (_state.files[digest] case final file? when file.error == null) digest,
  };

  /// Tries each pending file once, and returns the first error. With [backOff], a file that has just failed is skipped.
  Future<UtleggException?> run({required bool backOff}) {
    final stops = _stops;
    return _runs.run(() async {
      UtleggException? firstError;
      for (final digest in pending) {
        final failed = _failures[digest];
        if (stops != _stops || backOff && failed != null && failed.retryAt.isAfter(DateTime.now())) continue;
        try {
          await _upload(digest);
          _failures.remove(digest);
        } on UtleggException catch (error) {
          final count = (failed?.count ?? 0) + 1;
          _failures[digest] = (count: count, retryAt: DateTime.now().add(pauseAfter(count, error)));
          firstError ??= error;
        }
      }
      if (stops == _stops) await _deleteOldFiles();
      return firstError;
    });
  }

  /// Ends the uploads that are under way. They continue from the same byte later.
  Future<void> stop() {
    _stops++;
    connection.abort();
    return _runs.run(() async {});
  }

  Future<void> _upload(String digest) async {
    final stops = _stops, bytes = await _state.store.readFile(digest);
    if (bytes == null) return _state.update(() => _state.files[digest] = null);
    try {
      var (path, offset) = await _resume(digest) ?? (await _create(digest, bytes.length), 0);
      while (offset < bytes.length && stops == _stops) {
        offset = await _sendChunk(path, bytes, offset);
      }
      if (offset == bytes.length) await _change(digest, {'upload': null});
    } on UtleggException catch (error) {
      // Other refusals can pass: the bytes were damaged on the way, the upload has expired, or the quota is freed.
      if (!const {'receipt_too_large', 'receipt_type_unsupported'}.contains(error.code)) rethrow;
      await _change(digest, {
        'error': {'code': error.code, 'field': 'receipts', 'message': error.message},
      });
    }
  }

  Future<void> _change(String digest, Json changed) =>
      _state.update(() => _state.files[digest] = _state.files[digest]?.copyWith(changed));

  /// Returns the unfinished upload's path and offset, or null if there is none.
  Future<(String, int)?> _resume(String digest) async {
    final path = _state.files[digest]?.upload;
    try {
      return path == null ? null : (path, _offsetIn(await connection.send('HEAD', path, headers: _tus)));
    } on UtleggException catch (error) {
      if (error.status == HttpStatus.notFound) return null;
      rethrow;
    }
  }

  Future<String> _create(String digest, int length) async {
    final headers = {
      ..._tus,
      'Upload-Length': '$length',
      'Upload-Metadata': 'sha256 ${base64.encode(ascii.encode(digest))}',
    };
    final reply = await connection.send('POST', '/v1/uploads', headers: headers);
    final path = Uri.tryParse(reply.headers.value('Location') ?? '')?.path ?? '';
    if (!path.startsWith('/v1/uploads/')) throw _notFromServer;
    await _change(digest, {'upload': path});
    return path;
  }

  Future<int> _sendChunk(String path, Uint8List bytes, int offset) async {
    final chunk = Uint8List.sublistView(bytes, offset, min(offset + _chunkBytes, bytes.length));
    final headers = {..._tus, 'Upload-Offset': '$offset', 'Content-Type': 'application/offset+octet-stream'};
    final next = _offsetIn(await connection.send('PATCH', path, headers: headers, body: chunk));
    return next > offset ? next : throw _notFromServer;
  }

  static const _notFromServer = UtleggException(Failure.unreachable, 'The reply is not from the server');

  int _offsetIn(Reply reply) => int.tryParse(reply.headers.value('Upload-Offset') ?? '') ?? (throw _notFromServer);

  Future<void> _deleteOldFiles() async {
    final old = await _state.update(() {
      if (_state.feed.recovering) return const <String>[];
      final now = DateTime.now(), needed = _neededFiles(), old = <String>[];
      for (final digest in _state.files.keys.toList()) {
        final file = _state.files[digest]!, age = now.difference(file.neededAt);
        if (needed.contains(digest)) {
          if (age.inDays > 0) _state.files[digest] = file.copyWith({'needed_at': now.toUtc().toIso8601String()});
        } else if (age > _keepFor) {
          _state.files[digest] = null;
          old.add(digest);
        }
      }
      return old;
    });
    await Future.wait(old.map(_state.store.deleteFile));
  }

  Set<String> _neededFiles() => {
    for (final change in _state.changes.values) ...receiptsIn(change.fields),
    for (final conflict in _state.feed.unattachedConflicts) ...receiptsIn(conflict.fields),
    for (final record in _state.claims.values) ...[
      ...?record.expense?.pendingReceipts,
      ...receiptsIn(record.refusal?.fields),
      for (final conflict in record.expense?.conflicts ?? const <Conflict>[]) ...receiptsIn(conflict.fields),
    ],
  };
}
