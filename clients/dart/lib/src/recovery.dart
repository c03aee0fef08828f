/// What the client does when the server has been restored from a backup.
library;

import 'fields.dart';
import 'ids.dart';
import 'records.dart';
import 'state.dart';
import 'wire.dart';

typedef _Resend = ({String action, Json fields});

/// Remembers all that the device knew, and starts the download again.
void beginRecovery(State state) {
  final queue = state.queue, sent = queue.where((change) => change.sent).toList();
  for (final offlineId in {...state.claims.keys, ...sent.map((change) => change.offlineId)}) {
    // After a second reset in one recovery, the first copy is the more complete one.
    state.remembered[offlineId] ??= Remembered({
      'record': state.claims[offlineId] ?? ClaimRecord.empty,
      'changes': sent.where((change) => change.offlineId == offlineId).toList(),
    });
  }
  for (final change in queue) {
    state.changes[change.id] = change.sent ? null : change.copyWith({'base_version': 0});
  }
  // Signing again under the same ID has no effect if the server still has the declaration.
  for (final declaration in listOf<Json>(state.feed.catalog?['declarations'])) {
    state.declarations[declaration['id'] as String] = {
      for (final key in const ['signed_name', 'signed_at', 'expires_at']) key: declaration[key],
    };
  }
  state.claims.clear();
  state.feed = state.feed.copyWith({'recovering': true, 'unattached_conflicts': null})
    ..json.remove('last_answered_change_id');
}

/// Compares the download with what was remembered, and queues what the server lost, ahead of newer edits.
void finishRecovery(State state) {
  // Of two claims that exclude each other, the one that is submitted first wins. So the order is kept.
  int submittedAt(String id) =>
      DateTime.tryParse('${state.remembered[id]!.record.expense?.json['submitted_at']}')?.microsecondsSinceEpoch ??
      1 << 62;
  final offlineIds = state.remembered.keys.toList()..sort((a, b) => submittedAt(a).compareTo(submittedAt(b)));
  final resends = [
    for (final id in offlineIds)
      for (final resend in _lost(state.remembered[id]!, state.claims[id] ?? ClaimRecord.empty, state.feed.deviceId))
        (id, resend),
  ];
  var position = (state.queue.firstOrNull?.position ?? 0) - resends.length;
  for (final (offlineId, (:action, :fields)) in resends) {
    final id = newUuid();
    state.changes[id] = Change({
      'change_id': id,
      'offline_id': offlineId,
      'base_version': 0,
      'action': action,
      'fields': fields,
      'resent': true,
      'position': position++,
      'sent': true, // so that a later edit cannot remove it, and with it the mark `resent`
    });
  }
  state.remembered.clear();
  state.feed = state.feed.copyWith({'recovering': false});
}

Iterable<_Resend> _lost(Remembered before, ClaimRecord now, String deviceId) sync* {
  final expense = before.record.expense;
  final actions = before.changes.map((change) => change.action);
  if (now.removedAs == 'archived' || (expense?.isSupplement ?? false)) return;
  if (before.record.removedAs == 'deleted' ||
      actions.lastOrNull == 'delete' && (expense?.status ?? 'draft') == 'draft') {
    if (now.removedAs == null) yield (action: 'delete', fields: {});
    return;
  }
  final edit = _lostEdit(before, now);
  if (edit != null) yield edit;
  final withdrawn = actions.contains('withdraw') || (expense?.isWithdrawn ?? false);
  if (withdrawn && !(now.expense?.isWithdrawn ?? false)) yield (action: 'withdraw', fields: {});

  // A conflict is the only place where its values are kept, so they are sent again.
  final stillOpen = {for (final conflict in now.expense?.conflicts ?? const <Conflict>[]) conflict.id};
  for (final conflict in expense?.conflicts ?? const <Conflict>[]) {
    final isLost = conflict.deviceId == deviceId && !stillOpen.contains(conflict.id);
    if (isLost && conflict.fields.isNotEmpty) yield (action: 'save', fields: conflict.fields);
  }
}

_Resend? _lostEdit(Remembered before, ClaimRecord now) {
  final Remembered(:record, :changes) = before;
  final known = overlay([fieldsOf(record.expense), ?record.refusal?.fields, ...changes.map((change) => change.fields)]);
  final submitting = changes.any((change) => change.action == 'submit');
  final submitted = submitting || (record.expense?.isSubmitted ?? false);
  // A draft that was deleted since stays deleted. Anything more becomes a conflict, so that the mentor sees it.
  if (known.isEmpty || now.removedAs != null && !submitted && changes.isEmpty) return null;
  final expense = now.expense;
  if (expense == null) {
    // Whoever entered the claim for the mentor may not decide it, and the server no longer knows who that was.
    final enteredBy = record.expense?.json['entered_by_user_id'];
    return (action: submitted ? 'submit' : 'save', fields: {...known, 'entered_by_user_id': ?enteredBy});
  }

  final fields = differences(known, fieldsOf(expense));
  // A question is left for the mentor unless her answer was lost, since it may have been asked after the restore.
  final needsSubmit = !expense.isSubmitted && (!expense.hasQuestion || submitting || fields.isNotEmpty);
  if (submitted && needsSubmit) return (action: 'submit', fields: fields);
  return fields.isEmpty ? null : (action: 'save', fields: fields);
}

/// Marks unanswered submits as resent. The lost database may have approved and paid them without this device hearing of it.
void resendUnanswered(State state) {
  final resent = <String>{};
  for (final change in state.queue.where((change) => change.sent)) {
    final record = state.claims[change.offlineId];
    if (record?.removedAs != null || (record?.expense?.isSubmitted ?? false)) continue;
    if (change.action == 'submit') resent.add(change.offlineId);
    // The changes after the submit get new IDs too, or the server might skip them as replays.
    if (!resent.contains(change.offlineId)) continue;
    final id = newUuid();
    state.changes[change.id] = null;
    state.changes[id] = change.copyWith({'change_id': id, 'resent': true});
  }
}
