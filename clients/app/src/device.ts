import type { Account, Language } from "@utlegg/client";
import { useEffect, useState } from "preact/hooks";

const storageKey = "utlegg.device";

/** The address of the server that served the app. It includes any path that a proxy adds. */
export const server: string = new URL("..", location.href).href;

/** What the phone remembers apart from claims. */
export interface Device {
  language: Language;
  /** Everyone who has signed in here. A person who has signed out has no token, but may have unsent claims. */
  accounts: Account[];
  /** The `accountKey` the account on screen. */
  current: string | null;
  /** By organization ID. */
  organizationNames: Record<string, string>;
  /** Identifies this browser when it signs in, so that it can repeat a sign-in whose reply was lost. */
  signInId?: string;
  /** The last sign-in code that was asked for, until someone signs in. */
  codeRequest?: { email: string; at: number };
}

export function accountKey(account: Account): string {
  return `${account.organizationId}.${account.userId}`;
}

export function readDevice(): Device {
  const preferred = navigator.languages.find((tag) => /^(nb|nn|no|en)\b/i.test(tag));
  const language = preferred?.toLowerCase().startsWith("en") ? "en" : "nb";
  return { language, accounts: [], current: null, organizationNames: {}, ...readStored<Device>(storageKey) };
}

export function updateDevice(changes: Partial<Device>): void {
  localStorage.setItem(storageKey, JSON.stringify({ ...readDevice(), ...changes }));
  // The browser tells only the other tabs.
  dispatchEvent(new StorageEvent("storage", { key: storageKey }));
}

/** Returns the device's state, and follows changes from any tab. */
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

/** Returns a JSON value from local storage, or null if the browser blocks it or it cannot be read. */
export function readStored<Value>(key: string): Value | null {
  try {
    return JSON.parse(localStorage.getItem(key) ?? "null") as Value | null;
  } catch {
    return null;
  }
}
