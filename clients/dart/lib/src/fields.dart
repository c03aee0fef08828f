import 'dart:convert';

import 'claim_fields.dart';
import 'wire.dart';

const _typeNames = ['expense_type_id', 'expense_type_code'];

bool namesType(Json fields) => _typeNames.any((name) => fields[name] != null);

bool touchesMoney(Json fields) => namesType(fields) || moneyFields.any(fields.containsKey);

/// Lays each set of fields over those before it. The type has two names, and a later one replaces both.
Json overlay(Iterable<Json> layers) {
  final result = <String, Object?>{};
  for (final layer in layers) {
    if (namesType(layer)) _typeNames.forEach(result.remove);
    result.addAll(layer);
  }
  return result;
}

/// Returns the fields that would make this claim again. The server computes the amount of a drive.
Json fieldsOf(Expense? expense) => {
  if (expense != null)
    for (final name in claimFields)
      if (name != 'amount_nok' || expense.json['distance_km'] == null) name: expense.json[name],
};

/// Returns those of [fields] that are spelled differently in [others].
Json differences(Json fields, Json others) => {
  for (final MapEntry(:key, :value) in fields.entries)
    if (jsonEncode(value) != jsonEncode(others[key])) key: value,
};

Iterable<String> receiptsIn(Json? fields) => switch (fields?['receipts']) {
  final List<Object?> digests => digests.map((digest) => '$digest'.toLowerCase()),
  _ => const [],
};
