name: utlegg
description: Offline-first client for the Utlegg sync server, for Flutter and Dart.
version: 0.1.0
publish_to: none
environment:
  sdk: ^3.8.0
