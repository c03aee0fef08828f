// What the page and the service worker share, so that claims can be sent after the app is closed.
import { type Account, Client, indexedDBStorage, type Language, type Store } from "@utlegg/client";

export const backgroundSyncTag = "send";
// An attempt is lost only to another tab, which has then written the same.
const maxAttempts = 10;

/** The worker cannot read local storage, so it gets a copy of those who are signed in. */
interface BackgroundSettings {
  accounts: Account[];
  language: Language;
}

async function withStore<Result>(use: (store: Store) => Promise<Result>): Promise<Result> {
  const store = await indexedDBStorage()("utlegg-background");
  return use(store).finally(() => store.close());
}

/** Leaves the errand for the worker. `current` is asked last, so that a slow tab cannot bring back an old token. */
export function saveBackgroundSettings(current: () => BackgroundSettings): Promise<void> {
  return withStore(async (store) => {
    for (let written = false, attempts = 0; !written && attempts < maxAttempts; attempts++) {
      const revision = (await store.load(null))?.revision ?? 0;
      const { accounts, language } = current();
      const settings = JSON.stringify({ accounts: accounts.filter(({ token }) => token), language });
      written = await store.commit(revision, { records: new Map([["errand", settings]]), files: new Map() });
    }
  });
}

/** Sends every signed-in account's queue. It fails if one is left, and the browser then tries again later. */
export async function syncAllAccounts(): Promise<void> {
  const settings = await withStore(async (store) => (await store.load(null))?.records.get("errand"));
  if (!settings) return;
  const { accounts, language } = JSON.parse(settings) as BackgroundSettings;
  const sent = accounts.map(async (account) => {
    const client = await Client.open({ account, language, storage: indexedDBStorage() });
    await client.sync().finally(() => client.close());
  });
  await Promise.allSettled(sent);
  await Promise.all(sent);
}
