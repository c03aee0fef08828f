import 'fields.dart';
import 'records.dart';
import 'state.dart';
import 'wire.dart';

/// A claim as the mentor should see it: the server's copy, with the edits that the server has not answered yet.
class Claim {
  Claim._(this.offlineId, this._record, this._changes, this._state);

  final String offlineId;
  final ClaimRecord _record;
  final List<Change> _changes;
  final State _state;

  /// The server's copy, without unsent edits. It is null until the server has stored the claim.
  Expense? get expense => _record.expense;

  /// The claim's fields, as they were typed or pulled. For a drive, the amount is in [expense].
  late final Json fields = overlay([fieldsOf(expense), ?_record.refusal?.fields, ..._changes.map((c) => c.fields)]);

  /// Whether the server has yet to answer an edit.
  bool get unsent => _changes.isNotEmpty;

  /// The server's status, or `queued` or `withdrawn` for a submit or a withdrawal, also before it is sent.
  String get status {
    final last = _changes.where((change) => change.action != 'save').lastOrNull?.action;
    final open = !(expense?.isSubmitted ?? false), isFinal = const {'approved', 'paid'}.contains(expense?.status);
    if (last == 'submit' && open) return 'queued';
    if (last == 'withdraw' && !isFinal || (expense?.isWithdrawn ?? false)) return 'withdrawn';
    return expense?.status ?? 'draft';
  }

  /// Why the claim is held or waits, or why the server could not store an edit or a receipt.
  List<Issue> get errors =>
      _record.refusal?.errors ??
      [
        if (!unsent) ...?expense?.errors,
        for (final digest in expense?.pendingReceipts ?? const <String>[]) ?_state.files[digest]?.error,
      ];

  /// What the server remarked about the last change.
  List<Issue> get notices => _record.notices;

  List<Conflict> get conflicts =>
      expense?.conflicts ?? _state.feed.unattachedConflicts.where((c) => c.offlineId == offlineId).toList();
}

/// Returns the claim, or null if the device does not have it or it is deleted. [queued] is its changes in the queue.
Claim? claimOf(State state, String offlineId, Iterable<Change> queued) {
  // During a recovery, the mentor keeps seeing what the device knew.
  final remembered = state.remembered[offlineId];
  final record = remembered?.record ?? state.claims[offlineId] ?? ClaimRecord.empty;
  final changes = [...?remembered?.changes, ...queued];
  final deleting = changes.any((change) => change.action == 'delete') && (record.expense?.status ?? 'draft') == 'draft';
  final exists = record.expense != null || record.refusal != null || changes.isNotEmpty;
  return exists && !deleting && record.removedAs == null ? Claim._(offlineId, record, changes, state) : null;
}

/// Returns every claim: those without a day first, and then the latest day first.
List<Claim> claimsOf(State state) {
  final queued = <String, List<Change>>{};
  for (final change in state.queue) {
    (queued[change.offlineId] ??= []).add(change);
  }
  final ids = {...queued.keys, ...state.remembered.keys, ...state.claims.keys};
  final keyed = [
    for (final id in ids)
      if (claimOf(state, id, queued[id] ?? const []) case final claim?) ('${claim.expense?.day ?? '~'} $id', claim),
  ]..sort((a, b) => b.$1.compareTo(a.$1));
  return List.unmodifiable(keyed.map((pair) => pair.$2));
}
