/// An offline-first client for the Utlegg sync server. Start with [Client.open].
library;

import 'src/client.dart';

export 'src/account.dart' show Account, acceptInvitation;
export 'src/claim.dart' show Claim;
export 'src/client.dart' show Client;
export 'src/errors.dart';
export 'src/file_store.dart' show fileStorage;
export 'src/store.dart';
export 'src/wire.dart' show Conflict, Expense, Issue, Json, Resolution;
