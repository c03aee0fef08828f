import { useEffect, useState } from "preact/hooks";

/** Returns the part of the address after "#", such as "/claim/ID", and renders again when it changes. */
export function useRoute(): string {
  const [, redraw] = useState({});
  useEffect(() => {
    const follow = (): void => redraw({});
    addEventListener("hashchange", follow);
    follow();
    return () => removeEventListener("hashchange", follow);
  }, []);
  return location.hash.slice(1) || "/";
}

/** Leaves a screen that is finished, so that the back button does not return to it. */
export function replaceRoute(route: string): void {
  location.replace(`#${route}`);
}

/** Returns the code in an invitation link, or in a text that contains one. */
export function invitationCode(text: string): string | undefined {
  return /\binvite=([\w-]+)/.exec(text)?.[1];
}
