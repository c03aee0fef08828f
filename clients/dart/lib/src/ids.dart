import 'dart:math';
import 'dart:typed_data';

final _random = Random.secure();

/// Returns a random (version 4) UUID.
String newUuid() {
  final bytes = List.generate(16, (_) => _random.nextInt(256));
  bytes[6] = bytes[6] & 0x0f | 0x40;
  bytes[8] = bytes[8] & 0x3f | 0x80;
  final groups = [(0, 4), (4, 6), (6, 8), (8, 10), (10, 16)];
  return groups.map((group) => _hex(bytes.sublist(group.$1, group.$2), 2)).join('-');
}

String _hex(List<int> numbers, int digits) => numbers.map((n) => n.toRadixString(16).padLeft(digits, '0')).join();

const _word = 0xffffffff;

final _primes = [
  for (var n = 2; n <= 311; n++)
    if (Iterable<int>.generate(n).skip(2).every((divisor) => n % divisor != 0)) n,
];

/// The standard defines its constants as the first 32 bits of the fractions of these roots.
Uint32List _rootsOfPrimes(int count, int degree) =>
    Uint32List.fromList([for (final prime in _primes.take(count)) (pow(prime, 1 / degree) % 1 * (_word + 1)).floor()]);

final _initialHash = _rootsOfPrimes(8, 2);
final _roundConstants = _rootsOfPrimes(64, 3);

int _rotate(int x, int bits) => (x >> bits | x << 32 - bits) & _word;

/// Returns the SHA-256 digest in hex. The SDK has no such function, and this package has no dependencies.
String sha256(Uint8List bytes) {
  final padded = Uint8List((bytes.length + 72) & ~63)..setAll(0, bytes);
  padded[bytes.length] = 0x80;
  final message = ByteData.sublistView(padded)..setUint64(padded.length - 8, bytes.length * 8);
  final hash = Uint32List.fromList(_initialHash), w = Uint32List(64), k = _roundConstants;
  for (var block = 0; block < padded.length; block += 64) {
    var [a, b, c, d, e, f, g, h] = hash;
    for (var i = 0; i < 64; i++) {
      if (i < 16) {
        w[i] = message.getUint32(block + 4 * i);
      } else {
        final x = w[i - 15], y = w[i - 2];
        w[i] =
            w[i - 16] +
            w[i - 7] +
            (_rotate(x, 7) ^ _rotate(x, 18) ^ x >> 3) +
            (_rotate(y, 17) ^ _rotate(y, 19) ^ y >> 10);
      }
      final t1 = h + (_rotate(e, 6) ^ _rotate(e, 11) ^ _rotate(e, 25)) + (e & f ^ ~e & g) + k[i] + w[i];
      final t2 = (_rotate(a, 2) ^ _rotate(a, 13) ^ _rotate(a, 22)) + (a & b ^ a & c ^ b & c);
      (h, g, f, e, d, c, b, a) = (g, f, e, (d + t1) & _word, c, b, a, (t1 + t2) & _word);
    }
    for (final (i, value) in [a, b, c, d, e, f, g, h].indexed) {
      hash[i] += value;
    }
  }
  return _hex(hash, 8);
}
