import 'dart:typed_data';

/// Opens the store with the given name, and creates it if it is missing. Each account has its own name.
typedef Storage = Future<Store> Function(String name);

/// Durable storage for one account: text records by key, and files by their SHA-256 digest.
///
/// One client uses a store at a time, and never makes two commits at once.
abstract interface class Store {
  /// Returns every record.
  Future<Map<String, String>> load();

  /// Makes all the writes or none, and completes when they are durable. A null value deletes the record.
  Future<void> commit(Map<String, String?> writes);

  /// Completes when the whole file is durable.
  Future<void> writeFile(String sha256, Uint8List bytes);

  /// Returns null if there is no such file.
  Future<Uint8List?> readFile(String sha256);

  Future<void> deleteFile(String sha256);

  Future<void> close();
}
