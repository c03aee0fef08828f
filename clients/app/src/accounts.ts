import { acceptInvitation, type Account, Client, indexedDBStorage, type Language, revokeToken } from "@utlegg/client";
import { accountKey, readDevice, server, updateDevice } from "./device.js";

export function openClient(account: Account, language?: Language): Promise<Client> {
  return Client.open({ account, language, storage: indexedDBStorage() });
}

/** Signs in, and signs out anyone else who was using the phone. One person may stay in several organizations. */
export async function signIn(code: string, language: Language): Promise<void> {
  // A code works once, so a browser that cannot keep the token must fail before it is spent.
  updateDevice({});
  const account = await acceptInvitation(server, code, { language });
  const earlier = readDevice().accounts;
  const others = earlier.filter((other) => accountKey(other) !== accountKey(account));
  const kept = others.map((other) => (other.userId === account.userId ? other : withoutToken(other)));
  updateDevice({ accounts: [...kept, account], current: accountKey(account) });
  for (const old of earlier) if (!kept.includes(old)) void syncAndRevoke(old);
  // Asks the browser not to clear the queue when it runs short of space.
  void navigator.storage?.persist?.();
}

export function signOut(): void {
  const { accounts } = readDevice();
  updateDevice({ accounts: accounts.map(withoutToken), current: null });
  for (const account of accounts) void syncAndRevoke(account);
}

/** How much each account that is not on screen has waiting on the phone. */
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

/** Gives a token one last chance to send its owner's queue, and then ends it. */
async function syncAndRevoke(account: Account): Promise<void> {
  if (!account.token) return;
  // Whatever fails, the token is gone from the phone, and the queue waits there for its owner.
  await openClient(account)
    .then((client) => client.sync().finally(() => client.close()))
    .catch(() => undefined);
  await revokeToken(account).catch(() => undefined);
}
