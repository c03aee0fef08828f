import 'dart:convert';
import 'dart:io';

import 'account.dart';
import 'edits.dart';
import 'errors.dart';
import 'http.dart';
import 'records.dart';
import 'reply.dart';
import 'state.dart';
import 'wire.dart';

const _maxBatchChanges = 500;

/// Far below the server's 4 MiB, so that a poor link makes progress.
const _maxBatchCharacters = 512 * 1024;
const _pageSize = 200;
const _longPoll = Duration(seconds: 25);

bool _always() => true;

/// Sends the queue and fetches what is new, one request at a time.
class ClaimSync {
  ClaimSync(this._state, this._account, this.connection);

  final State _state;
  final Account _account;
  final Connection connection;
  final Mutex _requests = Mutex();
  bool _waiting = false;

  /// Whether the server has said that this version of the app is too old. It still accepts the changes.
  bool upgradeRequired = false;

  bool get hasWork => _state.changes.keys.isNotEmpty || _state.declarations.keys.isNotEmpty;

  /// Syncs until the queue is empty and the device is up to date.
  Future<void> run({bool Function() stillWanted = _always}) {
    stopWaiting();
    return _requests.run(() async {
      // The pull goes first. It finds a restore before edits are sent, and without a network it leaves them unsent.
      var hasMore = await _exchange(const []);
      var batchSize = _maxBatchChanges;
      while ((hasMore || hasWork) && stillWanted()) {
        if (_state.feed.recovering || !hasWork) {
          hasMore = await _exchange(const []);
        } else if (_state.declarations.keys.firstOrNull case final id?) {
          await _sign(id);
          hasMore = true;
        } else {
          (hasMore, batchSize) = await _push(batchSize);
        }
      }
    });
  }

  /// Completes when the server has news, when [stopWaiting] is called, or after about half a minute.
  Future<void> waitForNews(bool Function() stillWanted) => _requests.run(() async {
    if (hasWork || !stillWanted()) return;
    _waiting = true;
    try {
      await _exchange(const [], wait: _longPoll);
    } on UtleggException {
      if (_waiting) rethrow;
    } finally {
      _waiting = false;
    }
  });

  void stopWaiting() {
    if (_waiting) connection.abort();
    _waiting = false;
  }

  /// Returns whether there is more to pull, and the size of the next batch.
  Future<(bool, int)> _push(int batchSize) async {
    final batch = await _state.update(() => _takeBatch(batchSize));
    try {
      return (await _exchange(batch), batchSize);
    } on UtleggException catch (error) {
      if (error.status != HttpStatus.requestEntityTooLarge || batch.isEmpty) rethrow;
      if (batch.length > 1) return (true, (batch.length + 1) ~/ 2);
      final issue = Issue({'code': error.code ?? 'body_too_large', 'message': error.message});
      await _state.update(() => refuse(_state, batch.single, [issue]));
      return (true, _maxBatchChanges);
    }
  }

  List<Change> _takeBatch(int batchSize) {
    final batch = <Change>[];
    var characters = 0;
    for (final change in _state.queue.take(batchSize)) {
      characters += jsonEncode(change.json).length;
      if (batch.isNotEmpty && characters > _maxBatchCharacters) break;
      if (!change.sent) _state.changes[change.id] = change.copyWith({'sent': true});
      batch.add(change);
    }
    return batch;
  }

  /// Makes one request, and returns whether there is more to pull.
  Future<bool> _exchange(List<Change> batch, {Duration wait = Duration.zero}) async {
    final feed = _state.feed;
    final request = {
      'device_id': feed.deviceId,
      'user_id': _account.userId,
      'organization_id': _account.organizationId,
      'cursor': feed.cursor,
      'limit': _pageSize,
      'wait': wait.inSeconds,
      'changes': [for (final change in batch) change.onWire],
      // These two let the server notice that the queue is an old copy. The first is left out while it is unknown.
      if (feed.json case {'last_answered_change_id': final id}) 'last_answered_change_id': id,
      'more_changes': _state.changes.keys.length > batch.length,
    };
    final reply = await connection.call('POST', '/v1/sync', json: request, wait: wait);
    requireAnswer(reply, batch);
    upgradeRequired = reply['upgrade_required'] == true;
    await _state.update(() => applyReply(_state, reply, _account.userId));
    return reply['has_more'] == true;
  }

  Future<void> _sign(String id) async {
    try {
      final signed = await connection.call('PUT', '/v1/declarations/$id', json: _state.declarations[id]);
      if (signed['id'] != id) throw const UtleggException(Failure.unreachable, 'The reply is not the declaration');
    } on UtleggException catch (error) {
      // A refused declaration must not block the queue. A claim that needs one then says so in its errors.
      if (error.failure != Failure.refused) rethrow;
    }
    await _state.update(() => _state.declarations[id] = null);
  }
}
