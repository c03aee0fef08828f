import 'dart:convert';
import 'dart:typed_data';

final _exifHeader = RegExp('MM\x00\\*|II\\*\x00');
final _xmpPosition = RegExp(
  '''[\\w-]{1,20}:GPS\\w+\\s*=\\s*("[^"]*"|'[^']*')|<[\\w-]+:GPS\\w+>[^<]*</[\\w-]+:GPS\\w+>''',
);
const _gpsTag = 0x8825, _entryBytes = 12, _maxValueBytes = 256, _maxExifHeaders = 100;
const _bytesPerValue = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8];

/// Returns a copy of a JPEG or HEIC photo without its GPS position, which may be the home of the person visited.
/// The position is overwritten in place, so the picture and its orientation stay the same. Other files are only copied.
Uint8List withoutPosition(Uint8List file) {
  final copy = Uint8List.fromList(file), text = latin1.decode(file);
  if (!text.startsWith(RegExp('\xff\xd8\xff|.{4}ftyp', dotAll: true))) return copy;
  for (final header in _exifHeader.allMatches(text).take(_maxExifHeaders)) {
    _clearExifPosition(Uint8List.sublistView(copy, header.start), header[0]![0] == 'M' ? Endian.big : Endian.little);
  }
  if (!text.contains(':GPS')) return copy;
  for (final match in _xmpPosition.allMatches(text)) {
    copy.fillRange(match.start, match.end, ' '.codeUnitAt(0));
  }
  return copy;
}

/// Empties the GPS directory. It changes nothing if the bytes only happen to start like Exif data.
void _clearExifPosition(Uint8List exif, Endian order) {
  final data = ByteData.sublistView(exif);
  List<int> entriesAt(int offset) {
    final count = offset >= 8 && offset + 2 <= exif.length ? data.getUint16(offset, order) : 0;
    final fits = offset + 2 + count * _entryBytes <= exif.length;
    return [for (var i = 0; fits && i < count; i++) offset + 2 + i * _entryBytes];
  }

  if (exif.length < 8) return;
  for (final pointer in entriesAt(data.getUint32(4, order))) {
    if (data.getUint16(pointer, order) != _gpsTag || data.getUint32(pointer + 4, order) != 1) continue;
    final directory = data.getUint32(pointer + 8, order), entries = entriesAt(directory);
    for (final entry in entries) {
      final size =
          (_bytesPerValue.elementAtOrNull(data.getUint16(entry + 2, order)) ?? 0) * data.getUint32(entry + 4, order);
      final at = data.getUint32(entry + 8, order);
      // A value of up to four bytes is in the entry itself.
      if (size > 4 && size <= _maxValueBytes && at + size <= exif.length) exif.fillRange(at, at + size, 0);
    }
    if (entries.isNotEmpty) exif.fillRange(directory, entries.last + _entryBytes, 0);
  }
}
