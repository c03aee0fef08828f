import type { RefObject } from "preact";
import { useLayoutEffect } from "preact/hooks";

/** The row of the list that the mentor opened last. */
let openedRow: string | null = null;

export function rememberRow(href: string | null): void {
  openedRow = href;
}

export function rememberedRow(): string | null {
  return openedRow;
}

/**
 * Keeps a screen reader's place. A new screen starts at its heading, and the list at the row that was opened.
 * When news from the server takes away what had the focus, it goes to the same link where that now stands.
 */
export function useScreenFocus(main: RefObject<HTMLElement | null>): void {
  useLayoutEffect(() => {
    const screen = main.current;
    if (!screen) return;
    const heading = screen.querySelector("h1");
    const linkTo = (href: string | null): HTMLElement | undefined =>
      [...screen.querySelectorAll("a")].find((link) => link.getAttribute("href") === href);

    const row = linkTo(openedRow);
    if (row?.matches(".row")) {
      row.scrollIntoView({ block: "center" });
      row.focus({ preventScroll: true });
      openedRow = null;
    } else {
      scrollTo(0, 0);
      heading?.focus({ preventScroll: true });
    }

    let focused = document.activeElement;
    const follow = ({ target }: FocusEvent): void => void (focused = target as Element);
    const observer = new MutationObserver(() => {
      if (!focused || focused.isConnected || document.activeElement !== document.body) return;
      (linkTo(focused.getAttribute("href")) ?? heading)?.focus({ preventScroll: true });
    });
    screen.addEventListener("focusin", follow);
    observer.observe(screen, { childList: true, subtree: true });
    return () => observer.disconnect();
  }, []);
}
