// What the page and the service worker share, so that claims can be sent after the app is closed.
import { type Account, Client, indexedDBStorage, type Language, type Store } from "@utlegg/client";
import { clientName } from "./version.js";

export const backgroundSyncTag = "send";
// An attempt fails only when another tab wrote first, and that tab wrote the same settings.
const maxAttempts = 10;
// Phones have stored the settings under this key, so it must not change.
const settingsKey = "errand";

/** The service worker cannot read local storage, so it gets a copy of the accounts that are signed in. */
interface BackgroundSettings {
  accounts: Account[];
  language: Language;
}

async function withStore<Result>(use: (store: Store) => Promise<Result>): Promise<Result> {
  const store = await indexedDBStorage()("utlegg-background");
  return use(store).finally(() => store.close());
}

/** Stores the settings for the worker. `current` is called late, so that a slow tab cannot restore an old token. */
export function saveBackgroundSettings(current: () => BackgroundSettings): Promise<void> {
  return withStore(async (store) => {
    for (let written = false, attempts = 0; !written && attempts < maxAttempts; attempts++) {
      const revision = (await store.load(null))?.revision ?? 0;
      const { accounts, language } = current();
      const settings = JSON.stringify({ accounts: accounts.filter(({ token }) => token), language });
      written = await store.commit(revision, { records: new Map([[settingsKey, settings]]), files: new Map() });
    }
  });
}

/** Sends every signed-in account's queue. It rejects if any fails, and the browser then tries again later. */
export async function syncAllAccounts(): Promise<void> {
  const settings = await withStore(async (store) => (await store.load(null))?.records.get(settingsKey));
  if (!settings) return;
  const { accounts, language } = JSON.parse(settings) as BackgroundSettings;
  const sent = accounts.map(async (account) => {
    const client = await Client.open({ account, language, clientName, storage: indexedDBStorage() });
    await client.sync().finally(() => client.close());
  });
  await Promise.allSettled(sent);
  await Promise.all(sent);
}
