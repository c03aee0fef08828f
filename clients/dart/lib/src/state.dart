import 'dart:convert';

import 'ids.dart';
import 'records.dart';
import 'store.dart';
import 'wire.dart';

/// Runs one asynchronous task at a time, in order.
class Mutex {
  Future<void> _last = Future.value();

  Future<T> run<T>(Future<T> Function() task) {
    final result = _last.then((_) => task());
    _last = result.then<void>((_) {}, onError: (Object _) {});
    return result;
  }
}

/// Records of one kind, by ID. Write to it only inside [State.update].
class Table<T> {
  Table._(this._state, this._name) : _rows = _state._tables[_name] ??= {};

  final State _state;
  final String _name;
  final Map<String, Object?> _rows;

  Iterable<String> get keys => _rows.keys;
  Iterable<T> get values => _rows.values.cast();

  T? operator [](String key) => _rows[key] as T?;

  /// Null removes the record.
  void operator []=(String key, T? value) {
    _state._before.putIfAbsent((_name, key), () => _rows[key]);
    _state._set((_name, key), value);
  }

  void clear() => keys.toList().forEach((key) => this[key] = null);
}

/// One account's data, in memory and in its store.
class State {
  State._(this.store, this._onChange);

  final Store store;
  final void Function() _onChange;
  final Map<String, Map<String, Object?>> _tables = {};

  /// The earlier value of each record that the running update has written.
  final Map<(String, String), Object?> _before = {};
  final Mutex _updates = Mutex();

  late final Table<Feed> _feed = Table._(this, 'feed');
  late final Table<ClaimRecord> claims = Table._(this, 'claims');
  late final Table<Change> changes = Table._(this, 'changes');
  late final Table<Remembered> remembered = Table._(this, 'remembered');
  late final Table<FileRecord> files = Table._(this, 'files');
  late final Table<Json> declarations = Table._(this, 'declarations');
  late final Table<Resolution> resolutions = Table._(this, 'resolutions');

  static Future<State> load(Store store, void Function() onChange) async {
    final state = State._(store, onChange);
    (await store.load()).forEach((key, value) {
      final [table, id] = key.split('/');
      state._set((table, id), jsonDecode(value));
    });
    if (state._feed['own'] == null) {
      await state.update(() => state.feed = Feed({'device_id': newUuid(), 'last_answered_change_id': null}));
    }
    return state;
  }

  Feed get feed => _feed['own']!;
  set feed(Feed value) => _feed['own'] = value;

  List<Change> get queue => changes.values.toList()..sort((a, b) => a.position - b.position);

  /// Runs [change] as one transaction. Readers see its writes only when they are durable.
  Future<T> update<T>(T Function() change) => _updates.run(() async {
    final Map<(String, String), Object?> after;
    final T result;
    try {
      result = change();
      after = {for (final key in _before.keys) key: _tables[key.$1]![key.$2]};
    } finally {
      _before.forEach(_set);
      _before.clear();
    }
    if (after.isEmpty) return result;
    await store.commit(
      after.map((key, value) => MapEntry('${key.$1}/${key.$2}', value == null ? null : jsonEncode(value))),
    );
    after.forEach(_set);
    _onChange();
    return result;
  });

  Future<void> close() => _updates.run(store.close);

  void _set((String, String) key, Object? value) {
    final rows = _tables[key.$1] ??= {};
    value == null ? rows.remove(key.$2) : rows[key.$2] = value;
  }
}
