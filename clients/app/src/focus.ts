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

// Long enough for the browser to report the two moves of the focus separately, and too short to notice.
const focusDelayMs = 50;

/**
 * Keeps a screen reader's place. A screen opens with the focus on `focusId` or its heading, and the list on the row
 * that was opened. If an update removes the focused link, the focus moves to the same link in its new place.
 *
 * The screen's first child must be an empty element that can take the focus. Orca does not speak the first move of
 * the focus after the focused element was removed, so that move goes there.
 */
export function useScreenFocus(root: RefObject<HTMLElement | null>, focusId?: string): void {
  useLayoutEffect(() => {
    const screen = root.current;
    if (!screen) return;
    const placeholder = screen.firstElementChild as HTMLElement;
    const heading = screen.querySelector("h1");
    const linkTo = (href: string | null): HTMLElement | undefined =>
      [...screen.querySelectorAll("a")].find((link) => link.getAttribute("href") === href);
    const moveFocus = (findTarget: () => HTMLElement | null | undefined): void => {
      placeholder.focus({ preventScroll: true });
      const finish = (): void => {
        if (document.activeElement === placeholder) (findTarget() ?? heading)?.focus({ preventScroll: true });
      };
      requestAnimationFrame(() => setTimeout(finish, focusDelayMs));
    };

    // A claim's screen also has rows, for the rest of its trip.
    const row = screen.querySelector("[role=search]") && linkTo(openedRow);
    if (row) {
      row.scrollIntoView({ block: "center" });
      moveFocus(() => linkTo(row.getAttribute("href")));
      openedRow = null;
    } else {
      scrollTo(0, 0);
      moveFocus(() => document.getElementById(focusId ?? ""));
    }

    let focused = document.activeElement;
    const follow = ({ target }: FocusEvent): void => void (focused = target as Element);
    const observer = new MutationObserver(() => {
      if (!focused || focused.isConnected || document.activeElement !== document.body) return;
      const href = focused.getAttribute("href");
      moveFocus(() => linkTo(href));
    });
    screen.addEventListener("focusin", follow);
    observer.observe(screen, { childList: true, subtree: true });
    return () => observer.disconnect();
  }, []);
}
