// A browser may erase a site's storage, and with it the claims that are not sent. Safari does so after seven days
// without a visit. An installed app and a site with persistent storage are exempt.
import { useEffect, useState } from "preact/hooks";

export function isInstalled(): boolean {
  return matchMedia("(display-mode: standalone)").matches || ("standalone" in navigator && !!navigator.standalone);
}

/** Firefox answers a request for persistence with a prompt, which a screen reader reads instead of the page. */
export function promptsForPersistence(): boolean {
  return navigator.userAgent.includes("Firefox/") && !!navigator.storage?.persist;
}

export async function requestPersistence(): Promise<void> {
  await navigator.storage?.persist?.().catch(() => false);
  dispatchEvent(new Event("persistencechange"));
}

// Remembered, so that the list does not move under a finger each time that it opens.
let lastKnown = false;

/** Reports whether the browser may erase the app's storage. */
export function useStorageAtRisk(): boolean {
  const [atRisk, setAtRisk] = useState(lastKnown);
  useEffect(() => {
    const check = async (): Promise<void> => {
      lastKnown = !isInstalled() && !(await navigator.storage?.persisted?.().catch(() => false));
      setAtRisk(lastKnown);
    };
    const listener = (): void => void check();
    listener();
    addEventListener("persistencechange", listener);
    return () => removeEventListener("persistencechange", listener);
  }, []);
  return atRisk;
}
