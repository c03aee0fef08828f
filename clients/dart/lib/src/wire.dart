/// Typed views of the server's JSON. Each keeps the whole object in `json`, so a newer server's fields are not lost.
library;

typedef Json = Map<String, Object?>;

List<T> listOf<T>(Object? json) => (json as List<Object?>? ?? const []).cast<T>();

/// An error or a notice. Its message is meant for the mentor.
extension type Issue(Json json) {
  String get code => json['code'] as String;
  String? get field => json['field'] as String?;
  String get message => json['message'] as String;
}

/// A change that the server kept but could not apply.
extension type Conflict(Json json) {
  String get id => json['id'] as String;
  String get kind => json['kind'] as String;
  String? get action => json['action'] as String?;
  String get deviceId => json['device_id'] as String;
  String? get offlineId => json['offline_id'] as String?;

  /// The values that the device sent.
  Json get fields => json['fields'] as Json? ?? const {};
}

/// How someone resolved one of the mentor's conflicts.
extension type Resolution(Json json) {
  String get conflictId => json['conflict_id'] as String;
  String? get offlineId => json['offline_id'] as String?;
  String get choice => json['choice'] as String;
  String? get note => json['note'] as String?;
  Json get fields => json['fields'] as Json? ?? const {};
}

/// The server's copy of a claim. Amounts are decimal strings: never turn one into a double.
extension type Expense(Json json) {
  String get id => json['id'] as String;
  String get offlineId => json['offline_id'] as String;
  int get version => json['version'] as int;
  String get status => json['status'] as String;

  /// The day of the trip, such as `2026-03-01`. Do not parse `expense_date`: [DateTime.parse] gives the day in UTC.
  String? get day => (json['expense_date'] as String?)?.substring(0, 10);
  String? get amountNok => json['amount_nok'] as String?;
  String? get paidNok => json['paid_nok'] as String?;
  String? get owedNok => json['owed_nok'] as String?;
  bool get isWithdrawn => json['withdrawn_at'] != null;

  /// Whether the server made this claim, to pay the difference after a rate was raised.
  bool get isSupplement => json['supplement_to'] != null;

  /// Whether a reviewer has asked a question, which the mentor answers by submitting again.
  bool get hasQuestion => (json['approval'] as Json?)?['status'] == 'requires_info';

  /// Whether the mentor has submitted it. That includes a draft that only waits for a receipt or a declaration.
  bool get isSubmitted => json['sync_status'] == 'pending' || status != 'draft' && !hasQuestion;
  List<Issue> get errors => listOf(json['errors']);
  List<Conflict> get conflicts => listOf(json['conflicts']);
  List<String> get pendingReceipts => listOf(json['pending_receipts']);
}
