import 'dart:math';

import 'errors.dart';

const _longestPause = Duration(minutes: 5);

/// Returns the pause after a number of failures in a row. It is partly random, so that devices do not all come back at once.
Duration pauseAfter(int failures, Object error) {
  final doubled = const Duration(seconds: 1) * (1 << min(failures, 10));
  final pause = (doubled < _longestPause ? doubled : _longestPause) * (0.5 + Random().nextDouble() / 2);
  final asked = error is UtleggException ? error.retryAfter : null;
  return asked != null && asked > pause ? asked : pause;
}
