// The entry point "@utlegg/client/react": hooks for React and React Native.
import { useCallback, useEffect, useState, useSyncExternalStore } from "react";
import type { Claim } from "../claims.js";
import { Client } from "../client.js";
import type { ClientOptions } from "../client-options.js";
import { asError } from "../errors.js";
import type { Status } from "../status.js";
import type { Catalog } from "../wire.js";

export interface OpenedClient {
  /** Null while the store opens, or if that failed. */
  client: Client | null;
  error: Error | null;
}

const opening: OpenedClient = { client: null, error: null };

/**
 * Opens the account's client, keeps it syncing, and closes it when the component goes away. It opens a new one when
 * the account, its token or the language changes. Other options are read only then. With null it opens nothing.
 */
export function useClient(options: ClientOptions | null): OpenedClient {
  const { server, organizationId, userId, token } = options?.account ?? {};
  const key = JSON.stringify([server, organizationId, userId, token, options?.language]);
  const [opened, setOpened] = useState<{ key: string; result: OpenedClient } | null>(null);
  useEffect(() => {
    if (!options) return;
    let ended = false;
    const client = Client.open(options);
    client.then(
      (client) => {
        if (ended) return;
        client.start();
        setOpened({ key, result: { client, error: null } });
      },
      (error) => ended || setOpened({ key, result: { client: null, error: asError(error) } }),
    );
    return () => {
      ended = true;
      setOpened(null);
      client.then((client) => client.close()).catch(() => undefined);
    };
  }, [key]);
  // The first render after a switch of account must not show the other person's claims.
  return opened?.key === key ? opened.result : opening;
}

/**
 * Returns what `read` returns, and renders again when that changes.
 * `read` must return the same object, or an equal primitive, for as long as nothing has changed.
 */
export function useClientValue<Value>(client: Client, read: (client: Client) => Value): Value {
  const subscribe = useCallback((listener: () => void) => client.subscribe(listener), [client]);
  const snapshot = (): Value => read(client);
  return useSyncExternalStore(subscribe, snapshot, snapshot);
}

/** Returns all claims, the latest day first. An unchanged claim is the same object, so `memo` can skip its row. */
export function useClaims(client: Client): Claim[] {
  return useClientValue(client, () => client.claims());
}

/** Returns one claim, and renders again only when that claim changes. */
export function useClaim(client: Client, offlineId: string): Claim | undefined {
  return useClientValue(client, () => client.claim(offlineId));
}

export function useStatus(client: Client): Status {
  return useClientValue(client, () => client.status());
}

/** Returns the cached catalogue, or null before the first sync. */
export function useCatalog(client: Client): Catalog | null {
  return useClientValue(client, () => client.catalog());
}
