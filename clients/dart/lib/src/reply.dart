import 'edits.dart';
import 'errors.dart';
import 'records.dart';
import 'recovery.dart';
import 'state.dart';
import 'wire.dart';

/// Throws unless the reply answers exactly this batch. A captive portal also answers 200.
void requireAnswer(Json reply, List<Change> batch) {
  final results = reply['results'];
  bool answers(Object? result, Change change) => result is Json && result['change_id'] == change.id;
  final isAnswer =
      reply['cursor'] is String &&
      results is List<Object?> &&
      results.length == batch.length &&
      batch.indexed.every((sent) => answers(results[sent.$1], sent.$2));
  if (!isAnswer) throw const UtleggException(Failure.unreachable, 'The reply is not an answer to this sync');
}

/// Stores a reply. Call it inside one [State.update], so that the cursor never gets ahead of the claims.
void applyReply(State state, Json reply, String userId) {
  if (reply['reset'] == true) beginRecovery(state);
  for (final result in listOf<Json>(reply['results'])) {
    _applyResult(state, result);
  }
  for (final expense in listOf<Json>(reply['expenses'])) {
    _applyPulled(state, 'expense', expense);
  }
  for (final removed in listOf<Json>(reply['removed'])) {
    _applyPulled(state, 'removed', removed);
  }
  final isFirstDownload = state.feed.cursor == null || state.feed.recovering;
  for (final resolution in listOf<Resolution>(reply['resolutions'])) {
    final isNews = !isFirstDownload && resolution.json['resolved_by_user_id'] != userId;
    if (isNews) state.resolutions[resolution.conflictId] = resolution;
  }

  final known = state.feed.catalog, fresh = reply['catalog'] as Json?;
  if (known != null && fresh != null && _restoredAt(known) != _restoredAt(fresh)) resendUnanswered(state);
  final pulled = {
    for (final key in const ['cursor', 'catalog', 'unattached_conflicts'])
      if (reply[key] != null && reply[key] != state.feed.json[key]) key: reply[key],
  };
  if (pulled.isNotEmpty) state.feed = state.feed.copyWith(pulled);
  if (reply['has_more'] == true) return;
  if (state.feed.recovering) finishRecovery(state);
  _forgetResolvedRefusals(state);
}

Object? _restoredAt(Json catalog) => (catalog['settings'] as Json)['restored_at'];

void _applyResult(State state, Json result) {
  final change = state.changes[result['change_id'] as String];
  if (change == null) return; // a reset has moved it out of the queue
  state.feed = state.feed.copyWith({'last_answered_change_id': change.id});
  final conflictId = result['conflict_id'] as String?;
  final shownByExpense = result['id'] != null && conflictId != null;
  if (result['outcome'] == 'rejected' && !shownByExpense) {
    return refuse(state, change, listOf(result['errors']), conflictId: conflictId);
  }
  state.changes[change.id] = null;
  final record = state.claims[change.offlineId] ?? ClaimRecord.empty;
  final redone = change.action == 'delete' || (record.refusal?.fields.keys ?? []).every(change.fields.containsKey);
  state.claims[change.offlineId] = record.copyWith({'notices': result['notices'], if (redone) 'refusal': null});
}

void _applyPulled(State state, String kind, Json pulled) {
  final offlineId = pulled['offline_id'] as String;
  final record = state.claims[offlineId] ?? ClaimRecord.empty;
  if ((pulled['version'] as int) < record.version) return;
  state.claims[offlineId] = ClaimRecord({
    kind: pulled,
    'notices': record.json['notices'],
    // Once there is an expense, its own conflicts show the values that the server keeps.
    if (record.refusal?.conflictId == null) 'refusal': record.refusal,
  });
}

/// The values of a resolved conflict come with its resolution, so the claim need not show them any longer.
void _forgetResolvedRefusals(State state) {
  final open = {for (final conflict in state.feed.unattachedConflicts) conflict.id};
  for (final offlineId in state.claims.keys.toList()) {
    final record = state.claims[offlineId]!, conflictId = record.refusal?.conflictId;
    if (conflictId != null && !open.contains(conflictId)) state.claims[offlineId] = record.copyWith({'refusal': null});
  }
}
