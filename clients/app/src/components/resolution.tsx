import type { ConflictResolution } from "@utlegg/client";
import type { JSX } from "preact";
import { localDay } from "../format.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { FieldValues, shownFields } from "./field-values.js";
import { Notice } from "./notice.js";

/** Says what staff did with a change that could not be saved, and what the change contained. */
export function ResolutionNotice({ resolution }: { resolution: ConflictResolution }): JSX.Element {
  const t = useTexts();
  const { choice, action, note, fields, expense_id, resolved_at } = resolution;
  const names = shownFields(Object.keys(fields ?? {}), t);
  const outcomes: Record<string, string> = t.resolution.choices;
  const removal = action === "delete" || action === "withdraw";
  let outcome = outcomes[choice];
  if (choice === "keep_server" && removal) outcome = t.resolution.notRemoved;
  else if (choice === "keep_server" && !expense_id) outcome = t.resolution.setAside;
  return (
    <Notice tone="plain" icon="speech">
      <p>
        <strong>{outcome}</strong>
      </p>
      {note && <blockquote>{note}</blockquote>}
      <p class="hint">{localDay(resolved_at, useSession().client.catalog(), t)}</p>
      {names.length > 0 && (
        <>
          <p>{t.resolution.youSent}</p>
          <FieldValues names={names} values={fields} />
        </>
      )}
    </Notice>
  );
}
