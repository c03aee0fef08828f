import { type Account, type Client, identify, type Language, type SignOutReason, UtleggError } from "@utlegg/client";
import { createContext } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import { openClient } from "./accounts.js";
import { backgroundSyncTag } from "./background.js";
import { accountKey, readDevice, updateDevice } from "./device.js";
import { clientName } from "./version.js";

const reactivationCheckMs = 60_000;

/** The mentor on screen, and their claims. */
export interface Session {
  account: Account;
  client: Client;
}

export const SessionContext = createContext<Session | null>(null);

/** Returns the session. The component is rendered again whenever the client changes. */
export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error("This screen needs a session");
  return session;
}

/** Opens the account's client and keeps it syncing. Returns null while it opens, or the error if it cannot. */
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
      watchForReactivation({ account, client }, ended.signal);
      fetchOrganizationName({ account, client });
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
  // A hidden page with nothing to send stops syncing, to save the battery and the browser's few connections.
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

/** Returns why the server refused the token, such as "user_deactivated", if it said so. */
export function signedOutReason(client: Client): SignOutReason | undefined {
  const { error } = client.status();
  return error instanceof UtleggError ? error.reason : undefined;
}

/** The client stops at a 401. But a deactivated person's token works again after reactivation, so it is retried. */
function watchForReactivation({ account, client }: Session, signal: AbortSignal): void {
  const { server, token } = account;
  const retry = (): void => {
    if (!token || document.hidden || client.status().connection !== "signed_out") return;
    if (signedOutReason(client) === "token_revoked") return;
    identify(server, token, { clientName }).then(
      () => signal.aborted || client.setToken(token),
      () => undefined,
    );
  };
  const timer = setInterval(retry, reactivationCheckMs);
  signal.addEventListener("abort", () => clearInterval(timer));
  for (const event of ["online", "focus", "hashchange", "visibilitychange"]) addEventListener(event, retry, { signal });
}

/** Fetches the name after the first sync that succeeds, and keeps it for offline use. */
function fetchOrganizationName({ account: { organizationId }, client }: Session): void {
  let requested = false;
  const fetchName = async (): Promise<void> => {
    const { name } = await client.get<{ name: string }>("/organization");
    const names = readDevice().organizationNames;
    if (names[organizationId] !== name) updateDevice({ organizationNames: { ...names, [organizationId]: name } });
  };
  client.subscribe(() => {
    if (requested || client.status().connection !== "synced") return;
    requested = true;
    fetchName().catch(() => (requested = false));
  });
}

/** Asks the browser to send the queue when the network returns. Only browsers with Background Sync can. */
function requestBackgroundSync(client: Client): void {
  type Registration = ServiceWorkerRegistration & { sync?: { register: (tag: string) => Promise<void> } };
  if (client.status().unsent === 0 || !("serviceWorker" in navigator)) return;
  navigator.serviceWorker.ready
    .then((worker: Registration) => worker.sync?.register(backgroundSyncTag))
    .catch(() => undefined);
}
