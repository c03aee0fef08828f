/// What the client stores. Each record is JSON that is replaced, and never altered.
library;

import 'wire.dart';

/// An edit that waits for the server's result.
extension type Change(Json json) {
  String get id => json['change_id'] as String;
  String get offlineId => json['offline_id'] as String;
  String get action => json['action'] as String;
  Json get fields => json['fields'] as Json;

  /// Changes are sent in rising order of this.
  int get position => json['position'] as int;

  /// Set before the first attempt to send it. From then on the server may have it, so it is never altered.
  bool get sent => json['sent'] == true;

  Change copyWith(Json changed) => Change({...json, ...changed});

  Json get onWire => Map.of(json)
    ..remove('position')
    ..remove('sent');
}

/// Values that the server could not store in the claim.
extension type Refusal(Json json) {
  Json get fields => json['fields'] as Json;
  List<Issue> get errors => listOf(json['errors']);

  /// The conflict in which the server keeps the values, if it does.
  String? get conflictId => json['conflict_id'] as String?;
}

/// What the server has said about one claim.
extension type const ClaimRecord(Json json) {
  static const empty = ClaimRecord({});

  Expense? get expense => json['expense'] as Expense?;

  /// `deleted` or `archived`.
  String? get removedAs => (json['removed'] as Json?)?['reason'] as String?;
  int get version => ((json['expense'] ?? json['removed']) as Json?)?['version'] as int? ?? 0;
  Refusal? get refusal => json['refusal'] as Refusal?;
  List<Issue> get notices => listOf(json['notices']);

  ClaimRecord copyWith(Json changed) => ClaimRecord({...json, ...changed});
}

/// A claim as the device knew it when it learned that the server had been restored.
extension type Remembered(Json json) {
  ClaimRecord get record => json['record'] as ClaimRecord;

  /// Changes that were sent, perhaps to the database that was lost.
  List<Change> get changes => listOf(json['changes']);
}

/// A receipt whose bytes are in the store.
extension type FileRecord(Json json) {
  /// The path of its unfinished upload.
  String? get upload => json['upload'] as String?;

  /// Why the server will not take it.
  Issue? get error => json['error'] as Issue?;

  /// When a claim last needed it from this device.
  DateTime get neededAt => DateTime.parse(json['needed_at'] as String);

  FileRecord copyWith(Json changed) => FileRecord({...json, ...changed});
}

/// The device's place in the person's feed.
extension type Feed(Json json) {
  String get deviceId => json['device_id'] as String;
  String? get cursor => json['cursor'] as String?;

  /// True from a reset until the download after it is complete.
  bool get recovering => json['recovering'] == true;
  Json? get catalog => json['catalog'] as Json?;
  List<Conflict> get unattachedConflicts => listOf(json['unattached_conflicts']);

  Feed copyWith(Json changed) => Feed({...json, ...changed});
}
