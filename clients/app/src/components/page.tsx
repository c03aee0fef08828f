import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { useScreenFocus } from "../focus.js";
import { withoutSoftHyphens } from "../format.js";
import { useTexts } from "../texts/index.js";
import { Icon } from "./icon.js";

interface Props {
  title: string;
  /** The route that "Back" leads to. */
  back?: string;
  /** The element that gets the focus when the screen opens, instead of the heading. */
  focusId?: string;
  children: ComponentChildren;
}

/** One screen. */
export function Page({ title, back, focusId, children }: Props): JSX.Element {
  const t = useTexts();
  const screen = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => void (document.title = `${withoutSoftHyphens(title)} – Utlegg`), [title]);
  useScreenFocus(screen, focusId);
  return (
    // The ID makes Chromium report this element. Without it, Orca jumps to a select when the screen opens.
    <div id="screen" ref={screen}>
      <span class="visually-hidden" tabIndex={-1} />
      {back && (
        <a class="back" href={`#${back}`}>
          <Icon name="back" />
          {back === "/" ? t.claims.title : t.back}
        </a>
      )}
      <h1 tabIndex={-1}>{title}</h1>
      {children}
    </div>
  );
}
