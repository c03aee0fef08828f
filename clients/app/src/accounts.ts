import {
  acceptInvitation,
  type Account,
  Client,
  indexedDBStorage,
  type Language,
  newUUID,
  revokeToken,
} from "@utlegg/client";
import { accountKey, readDevice, server, updateDevice } from "./device.js";
import { promptsForPersistence, requestPersistence } from "./persistence.js";
import { clientName } from "./version.js";

export function openClient(account: Account, language?: Language): Promise<Client> {
  return Client.open({ account, language, clientName, storage: indexedDBStorage() });
}

/** Signs in, and signs out anyone else who was using the phone. One person may stay in several organizations. */
export async function signIn(code: string, language: Language, email?: string): Promise<void> {
  // A code works once, so a browser that cannot keep the token must fail before it is spent.
  const deviceId = readDevice().signInId ?? newUUID();
  updateDevice({ signInId: deviceId });
  const account = await acceptInvitation(server, code, { language, clientName, deviceId, email });
  const earlier = readDevice().accounts;
  const others = earlier.filter((other) => accountKey(other) !== accountKey(account));
  const kept = others.map((other) => (other.userId === account.userId ? other : withoutToken(other)));
  updateDevice({ accounts: [...kept, account], current: accountKey(account), codeRequest: undefined });
  for (const old of earlier) if (!kept.includes(old)) void syncAndRevoke(old);
  if (!promptsForPersistence()) void requestPersistence();
}

export function signOut(): void {
  const { accounts } = readDevice();
  updateDevice({ accounts: accounts.map(withoutToken), current: null });
  for (const account of accounts) void syncAndRevoke(account);
}

/** Returns those of the accounts that have unsent claims on the phone, and how many. */
export async function countUnsent(accounts: Account[]): Promise<{ account: Account; unsent: number }[]> {
  const counted = accounts.map(async (account) => {
    const client = await openClient(withoutToken(account));
    const { unsent } = client.status();
    await client.close();
    return { account, unsent };
  });
  return (await Promise.all(counted)).filter(({ unsent }) => unsent > 0);
}

function withoutToken(account: Account): Account {
  return { ...account, token: null };
}

/** Tries once more to send the account's queue, and then revokes its token. */
async function syncAndRevoke(account: Account): Promise<void> {
  if (!account.token) return;
  // Whatever fails, the token is gone from the phone, and the queue waits there for its owner.
  await openClient(account)
    .then((client) => client.sync().finally(() => client.close()))
    .catch(() => undefined);
  await revokeToken(account, { clientName }).catch(() => undefined);
}
