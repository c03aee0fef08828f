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
  children: ComponentChildren;
}

/** One screen. */
export function Page({ title, back, children }: Props): JSX.Element {
  const t = useTexts();
  const main = useRef<HTMLElement>(null);
  useLayoutEffect(() => void (document.title = `${withoutSoftHyphens(title)} – Utlegg`), [title]);
  useScreenFocus(main);
  return (
    <main ref={main}>
      {back && (
        <a class="back" href={`#${back}`}>
          <Icon name="back" />
          {back === "/" ? t.claims.title : t.back}
        </a>
      )}
      <h1 tabIndex={-1}>{title}</h1>
      {children}
    </main>
  );
}
