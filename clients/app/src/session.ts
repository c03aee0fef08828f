import type { Account, Client, Language } from "@utlegg/client";
import { createContext } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import { openClient } from "./accounts.js";
import { backgroundSyncTag } from "./background.js";
import { accountKey } from "./device.js";

/** The mentor on screen, and their claims. */
export interface Session {
  account: Account;
  client: Client;
}

export const SessionContext = createContext<Session | null>(null);

/** The session, in a component that is redrawn whenever the client has news. */
export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error("This screen needs a session");
  return session;
}

/** Opens the account's client and keeps it syncing. Gives null while it opens, or the error if it cannot. */
export function useOpenSession(account: Account | undefined, language: Language): Session | Error | null {
  const [session, setSession] = useState<Session | Error | null>(null);
  const key = account && accountKey(account);
  useEffect(() => {
    if (!account) return setSession(null);
    const ended = new AbortController();
    const opening = openClient(account, language).then((client) => {
      if (ended.signal.aborted) return client;
      // A new object each time makes every user of the context redraw.
      const publish = (): void => setSession({ account, client });
      client.subscribe(publish);
      keepSyncing(client, ended.signal);
      publish();
      return client;
    });
    opening.catch(setSession);
    return () => {
      ended.abort();
      opening.then((client) => client.close()).catch(() => undefined);
    };
  }, [key, account?.token, language]);
  return session instanceof Error || (session && accountKey(session.account) === key) ? session : null;
}

function keepSyncing(client: Client, signal: AbortSignal): void {
  // A failure is in the client's status.
  const syncNow = (): void => void client.sync().catch(() => undefined);
  // A hidden page with nothing to send spares the battery, and the few connections that a browser allows.
  const adjust = (): void => (document.hidden && client.status().unsent === 0 ? void client.stop() : client.start());
  client.subscribe(adjust);
  client.subscribe(() => client.status().error && requestBackgroundSync(client));
  addEventListener("online", syncNow, { signal });
  addEventListener("offline", syncNow, { signal });
  document.addEventListener(
    "visibilitychange",
    () => {
      adjust();
      if (document.hidden) requestBackgroundSync(client);
      else syncNow();
    },
    { signal },
  );
  adjust();
}

/** Asks the browser to send what is left once there is a network. Only some can; in others it waits for the app. */
function requestBackgroundSync(client: Client): void {
  type Registration = ServiceWorkerRegistration & { sync?: { register: (tag: string) => Promise<void> } };
  if (client.status().unsent === 0 || !("serviceWorker" in navigator)) return;
  navigator.serviceWorker.ready
    .then((worker: Registration) => worker.sync?.register(backgroundSyncTag))
    .catch(() => undefined);
}
