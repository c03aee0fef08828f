import 'dart:async';
import 'dart:convert';
import 'dart:isolate';
import 'dart:typed_data';

import 'account.dart';
import 'background_sync.dart';
import 'claim.dart';
import 'claim_sync.dart';
import 'edits.dart';
import 'http.dart';
import 'ids.dart';
import 'position.dart';
import 'receipt_sync.dart';
import 'records.dart';
import 'state.dart';
import 'store.dart';
import 'wire.dart';

const _maxReceiptBytes = 20 << 20;
const _maxNameCharacters = 200;
final _uuid = RegExp(r'^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$');

/// One mentor's claims on one device. Reads and edits need no network; [sync] or [start] sends them.
class Client {
  Client._();

  late final State _state;
  late final ClaimSync _claimSync;
  late final ReceiptSync _receiptSync;
  final StreamController<void> _changed = StreamController.broadcast();
  BackgroundSync? _background;
  List<Claim>? _claims;
  Object? _error;

  /// Opens the account's own store. It makes no request.
  ///
  /// [app] is the app's name and version, such as `fjord-app/1.2.0`. [language] is `en` or `nb`.
  static Future<Client> open(
    Account account, {
    required Storage storage,
    required String app,
    String language = 'en',
  }) async {
    final client = Client._();
    final store = await storage('utlegg-${account.organizationId}-${account.userId}'.toLowerCase());
    try {
      client._state = await State.load(store, client._notify);
    } catch (_) {
      await store.close();
      rethrow;
    }
    Connection connect() => Connection(account.server, app: app, language: language, token: account.token);
    return client
      .._claimSync = ClaimSync(client._state, account, connect())
      .._receiptSync = ReceiptSync(client._state, connect());
  }

  /// Has an event whenever something that this client shows has changed.
  Stream<void> get changes => _changed.stream;

  /// All claims, the latest day first.
  List<Claim> get claims => _claims ??= claimsOf(_state);

  Claim? claim(String offlineId) {
    final id = offlineId.toLowerCase();
    return claimOf(_state, id, _state.queue.where((change) => change.offlineId == id));
  }

  /// The organization's settings, rates, expense types and rules. It is null before the first sync.
  Json? get catalog => _state.feed.catalog;

  /// Open conflicts that no claim shows, such as an edit to a claim that was deleted on another device.
  List<Conflict> get unattachedConflicts =>
      _state.feed.unattachedConflicts.where((conflict) => claim(conflict.offlineId ?? '') == null).toList();

  /// Conflicts that someone else has resolved. Show each, with its note, until the mentor dismisses it.
  List<Resolution> get resolutions => _state.resolutions.values.toList();

  /// Whether the device has something that the server lacks. Warn the mentor before she signs out.
  bool get hasUnsent => _claimSync.hasWork || _state.feed.recovering || _receiptSync.pending.isNotEmpty;

  /// Why the last attempt in the background failed, or null.
  Object? get error => _error;

  /// Whether the organization asks for a newer version of the app.
  bool get upgradeRequired => _claimSync.upgradeRequired;

  /// Stores a new draft or an edit, and returns the claim's offline ID once that is durable.
  ///
  /// For an edit, pass only the [fields] that changed. Pass the [baseVersion] that the form was filled from,
  /// so that a change which was pulled meanwhile is not overwritten.
  Future<String> save(Json fields, {String? offlineId, int? baseVersion}) =>
      _edit('save', offlineId, fields, baseVersion: baseVersion);

  /// Like [save], and also asks for the claim to be paid.
  Future<String> submit(Json fields, {String? offlineId, int? baseVersion}) =>
      _edit('submit', offlineId, fields, baseVersion: baseVersion);

  /// Deletes a draft.
  Future<void> delete(String offlineId) => _edit('delete', offlineId, const {});

  /// Takes back a claim that is submitted, but not finally approved.
  Future<void> withdraw(String offlineId) => _edit('withdraw', offlineId, const {});

  /// Withdraws a claim, and returns the offline ID of a new draft with the same values.
  Future<String> correct(String offlineId) async {
    final old = claim(offlineId) ?? (throw ArgumentError('There is no claim $offlineId'));
    final draftId = newUuid();
    await _state.update(() {
      enqueue(_state, old.offlineId, 'withdraw', const {});
      enqueue(_state, draftId, 'save', old.fields, replaces: old.offlineId);
    });
    _background?.wake();
    return draftId;
  }

  /// Stores a photo or a PDF, and returns the digest to put in a claim's `receipts`. A photo loses its GPS position.
  Future<String> addReceipt(Uint8List file) async {
    if (file.isEmpty || file.length > _maxReceiptBytes)
      throw ArgumentError('A receipt must have from 1 byte to 20 MiB');
    final (digest, bytes) = await _prepareInIsolate(file);
    await _state.store.writeFile(digest, bytes);
    await _state.update(
      () => _state.files[digest] = FileRecord({'needed_at': DateTime.now().toUtc().toIso8601String()}),
    );
    _background?.wake();
    return digest;
  }

  /// Returns a receipt's bytes, from the device if it still has them, or else from the server.
  Future<Uint8List> receipt(String digest) async {
    final stored = _state.files[digest] == null ? null : await _state.store.readFile(digest);
    return stored ?? (await _receiptSync.connection.send('GET', '/v1/receipts/$digest')).body;
  }

  /// Signs a confidentiality declaration, which some expense types require.
  Future<void> signDeclaration(String name) async {
    if (name.trim().isEmpty || name.runes.length > _maxNameCharacters) {
      throw ArgumentError('A name must have from 1 to $_maxNameCharacters characters');
    }
    final declaration = {'signed_name': name, 'signed_at': DateTime.now().toUtc().toIso8601String()};
    await _state.update(() => _state.declarations[newUuid()] = declaration);
    _background?.wake();
  }

  /// Resolves a conflict with `keep_server`, `take_device`, `merge` or `new_draft`. It needs the network.
  ///
  /// It fails with the code `version_conflict` if the claim has changed since this device last saw it.
  Future<void> resolve(String conflictId, String choice, {Json? fields, String? note}) async {
    final seen = claims.where((claim) => claim.conflicts.any((conflict) => conflict.id == conflictId)).firstOrNull;
    final request = {'choice': choice, 'fields': ?fields, 'note': ?note, 'version': ?seen?.expense?.version};
    await _receiptSync.connection.call('POST', '/v1/conflicts/$conflictId/resolution', json: request);
    await _claimSync.run().catchError((Object _) {}); // the choice is saved, even if its effect must be fetched later
  }

  Future<void> dismissResolution(String conflictId) => _state.update(() => _state.resolutions[conflictId] = null);

  /// Sends everything and fetches everything, once. If it throws, nothing is lost.
  Future<void> sync() async {
    await _claimSync.run();
    final hadFiles = _receiptSync.pending.isNotEmpty;
    final error = await _receiptSync.run(backOff: false);
    if (hadFiles) await _claimSync.run();
    if (error != null) throw error;
  }

  /// Syncs in the background until [stop]. Call it again to retry at once, for example when the network comes back.
  void start() {
    _background?.wake();
    _background ??= BackgroundSync(_claimSync, _receiptSync, (error) {
      if (error == _error) return;
      _error = error;
      _notify();
    });
  }

  Future<void> stop() async {
    final background = _background;
    _background = null;
    await background?.stop();
  }

  /// Replaces the token after the same person has signed in again.
  void setToken(String token) {
    _claimSync.connection.token = _receiptSync.connection.token = token;
    _background?.wake();
  }

  /// Ends every request, and closes the store. The queue stays in it.
  Future<void> close() async {
    await stop();
    _claimSync.connection.abort();
    await _receiptSync.stop();
    await _state.close();
    await _changed.close();
  }

  Future<String> _edit(String action, String? offlineId, Json fields, {int? baseVersion}) async {
    final id = offlineId?.toLowerCase() ?? newUuid();
    if (!_uuid.hasMatch(id)) throw ArgumentError('$id is not a UUID');
    final copy = jsonDecode(jsonEncode(fields)) as Json;
    await _state.update(() => enqueue(_state, id, action, copy, baseVersion: baseVersion));
    _background?.wake();
    return id;
  }

  void _notify() {
    _claims = null;
    if (!_changed.isClosed) _changed.add(null);
  }
}

/// Hashing a large photo would otherwise freeze the screen.
Future<(String, Uint8List)> _prepareInIsolate(Uint8List file) => Isolate.run(() {
  final bytes = withoutPosition(file);
  return (sha256(bytes), bytes);
});
