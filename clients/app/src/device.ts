import type { Account, Language } from "@utlegg/client";
import { useEffect, useState } from "preact/hooks";

const storageKey = "utlegg.device";

/** The server that served the app, also under a path of its own. */
export const server: string = new URL("..", location.href).href;

/** What the phone remembers apart from claims. */
export interface Device {
  language: Language;
  /** Everyone who has signed in here. One who has left has no token, and may have a queue. */
  accounts: Account[];
  /** The `accountKey` the account on screen. */
  current: string | null;
}

export function accountKey(account: Account): string {
  return `${account.organizationId}.${account.userId}`;
}

export function readDevice(): Device {
  const preferred = navigator.languages.find((tag) => /^(nb|nn|no|en)\b/i.test(tag));
  const language = preferred?.toLowerCase().startsWith("en") ? "en" : "nb";
  return { language, accounts: [], current: null, ...readStored<Device>(storageKey) };
}

export function updateDevice(changes: Partial<Device>): void {
  localStorage.setItem(storageKey, JSON.stringify({ ...readDevice(), ...changes }));
  // The browser tells only the other tabs.
  dispatchEvent(new StorageEvent("storage", { key: storageKey }));
}

/** The device's state, kept equal in all tabs. */
export function useDevice(): Device {
  const [device, setDevice] = useState(readDevice);
  useEffect(() => {
    const follow = ({ key }: StorageEvent): void => {
      if (key === storageKey || key === null) setDevice(readDevice());
    };
    addEventListener("storage", follow);
    return () => removeEventListener("storage", follow);
  }, []);
  return device;
}

/** A JSON value from local storage, or null if the browser blocks it or it cannot be read. */
export function readStored<Value>(key: string): Value | null {
  try {
    return JSON.parse(localStorage.getItem(key) ?? "null") as Value | null;
  } catch {
    return null;
  }
}
