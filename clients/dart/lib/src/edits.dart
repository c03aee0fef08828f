import 'dart:math';

import 'fields.dart';
import 'ids.dart';
import 'records.dart';
import 'state.dart';
import 'wire.dart';

/// Adds an edit to the queue. [baseVersion] is the version that the mentor saw, if it may not be the latest.
void enqueue(State state, String offlineId, String action, Json edited, {int? baseVersion, String? replaces}) {
  final queue = state.queue, own = queue.where((change) => change.offlineId == offlineId).toList();
  final record = state.claims[offlineId] ?? ClaimRecord.empty;
  final writesFields = action == 'save' || action == 'submit';

  // Until the server has the claim, any one change may be the one that creates it, so each has all the fields.
  final earlier = record.expense == null ? own.map((change) => change.fields) : const <Json>[];
  final fields = writesFields ? overlay([?record.refusal?.fields, ...earlier, edited]) : <String, Object?>{};
  final isNew = record.version == 0 && state.remembered[offlineId] == null;
  if (writesFields && isNew && !namesType(fields)) {
    throw ArgumentError('A new claim needs expense_type_id or expense_type_code');
  }
  if (record.refusal != null && action != 'withdraw') state.claims[offlineId] = record.copyWith({'refusal': null});

  // A submit that has never left the device must not get a figure approved that the mentor has since taken back.
  final takesBack = action != 'save' || touchesMoney(edited);
  for (final change in own.where((change) => !change.sent)) {
    if (action == 'delete') {
      state.changes[change.id] = null;
    } else if (takesBack && change.action == 'submit') {
      state.changes[change.id] = change.copyWith({'action': 'save'});
    }
  }

  // A delete is sent even for a claim that was never sent, since a backup of this phone may have its submit.
  final version = state.feed.recovering ? 0 : record.version, id = newUuid();
  // The server holds a submit that does not name the passengers whom another device wrote, since an older app hides them.
  final passengers = record.expense?.json['passengers'];
  final seen =
      (baseVersion ?? version) >= record.version && !own.any((change) => change.fields.containsKey('passengers'));
  if (action == 'submit' && seen && passengers is List && passengers.isNotEmpty) {
    fields.putIfAbsent('passengers', () => passengers);
  }
  state.changes[id] = Change({
    'change_id': id,
    'offline_id': offlineId,
    'base_version': min(baseVersion ?? version, version),
    'action': action,
    'fields': fields,
    'replaces': ?replaces,
    'position': (queue.lastOrNull?.position ?? 0) + 1,
  });
}

/// Takes a change out of the queue, and keeps its values on the device since the claim does not have them.
void refuse(State state, Change change, List<Issue> errors, {String? conflictId}) {
  final record = state.claims[change.offlineId] ?? ClaimRecord.empty;
  final fields = overlay([?record.refusal?.fields, change.fields]);
  state.changes[change.id] = null;
  state.claims[change.offlineId] = record.copyWith({
    'refusal': {'fields': fields, 'errors': errors, 'conflict_id': conflictId},
  });
}
