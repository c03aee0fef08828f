import 'dart:async';

import 'backoff.dart';
import 'claim_sync.dart';
import 'receipt_sync.dart';

/// Syncs after each edit and as soon as the server has news, and tries again after a failure, until it is stopped.
class BackgroundSync {
  BackgroundSync(this._claims, this._receipts, this._report) {
    _ended = _run();
  }

  final ClaimSync _claims;
  final ReceiptSync _receipts;

  /// Gets the error of each attempt, or null after a success.
  final void Function(Object?) _report;
  late final Future<void> _ended;
  Completer<void> _woken = Completer();
  bool _stopped = false;
  bool _uploading = false;

  /// Starts the next attempt now.
  void wake() {
    if (!_woken.isCompleted) _woken.complete();
    _claims.stopWaiting();
  }

  Future<void> stop() async {
    _stopped = true;
    wake();
    _claims.connection.abort();
    await (_ended, _receipts.stop()).wait;
  }

  Future<void> _run() async {
    var failures = 0;
    while (!_stopped) {
      _woken = Completer();
      try {
        await _claims.run(stillWanted: () => !_stopped);
        failures = 0;
        _report(null);
        if (!_stopped) unawaited(_upload());
        await _claims.waitForNews(() => !_woken.isCompleted);
      } catch (error) {
        if (_stopped) return;
        _report(error);
        final pause = Timer(pauseAfter(++failures, error), wake);
        await _woken.future;
        pause.cancel();
      }
    }
  }

  Future<void> _upload() async {
    if (_uploading) return;
    _uploading = true;
    try {
      final error = await _receipts.run(backOff: true);
      if (error != null && !_stopped) _report(error);
    } catch (error) {
      _report(error);
    } finally {
      _uploading = false;
    }
  }
}
