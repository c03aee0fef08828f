import { UtleggError } from "@utlegg/client";
import { useRef, useState } from "preact/hooks";
import { type Texts, useTexts } from "./texts/index.js";

export interface Action {
  /** Runs the work, unless earlier work is still running: a double tap counts once. */
  run: (work: () => Promise<void>) => void;
  busy: boolean;
  /** Why the last run failed, in words for the mentor. */
  failure: string | null;
}

export function useAction(): Action {
  const t = useTexts();
  const running = useRef(false);
  const [state, setState] = useState<Omit<Action, "run">>({ busy: false, failure: null });
  const finish = (failure: string | null): void => {
    running.current = false;
    setState({ busy: false, failure });
  };
  const run = (work: () => Promise<void>): void => {
    if (running.current) return;
    running.current = true;
    setState({ busy: true, failure: null });
    work().then(
      () => finish(null),
      (error: unknown) => finish(explain(error, t)),
    );
  };
  return { ...state, run };
}

function explain(error: unknown, t: Texts): string {
  if (error instanceof DOMException && error.name === "QuotaExceededError") return t.failure.storageFull;
  if (!(error instanceof UtleggError))
    return t.failure.notSaved(error instanceof Error ? error.message : String(error));
  if (error.kind === "unreachable") return t.failure.needsNetwork;
  if (error.kind === "busy") return t.failure.busy;
  return error.kind === "signed_out" && !error.status ? t.connection.signedOut : error.message;
}
