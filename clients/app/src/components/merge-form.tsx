import { type Claim, type Client, type ConflictDetail, type Fields, UtleggError } from "@utlegg/client";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../action.js";
import { changeSource, currentSource, differingFields, type FieldVersions, willSubmit } from "../conflict-versions.js";
import { commaList, describeClaim } from "../format.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { ErrorSummary } from "./error-summary.js";
import { FieldError } from "./field.js";
import { describeValue, digestsIn, FieldValues, isEmptyValue, shownFields } from "./field-values.js";
import { Failure } from "./notice.js";
import { ReceiptList } from "./receipts.js";

type Side = "server" | "device";

interface Props {
  detail: ConflictDetail;
  claim: Claim;
  onDone: () => void;
}

/** Lets the mentor choose a value for each field that both versions changed. The other changes are kept. */
export function MergeForm({ detail, claim, onDone }: Props): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const resolving = useAction();
  const [sides, setSides] = useState<Partial<Record<string, Side>>>({});
  const [attempt, setAttempt] = useState(0);
  const differing = differingFields(detail, claim, t);
  const clashing = differing.filter(({ contested, writable }) => contested && writable);
  const locked = differing.filter(({ writable }) => !writable);
  const unchosen = clashing.filter(({ field }) => !sides[field]);
  const errors = unchosen.map(({ field }) => ({ control: field, message: t.conflict.choose(t.fields[field]) }));

  const merged = mergedFields(differing, sides);
  const result = { ...claim.fields, ...merged };
  const amount = client.check(merged, claim.offlineId)?.amountNok ?? claim.values.amount_nok;
  const shown: Record<string, unknown> = { ...result, amount_nok: amount };
  const shownNames = Object.keys(shown).filter((name) => !isEmptyValue(shown[name]));
  const submits = willSubmit(detail, claim);

  const finish = (resolve: () => Promise<unknown>) => (): void => {
    if (errors.length > 0) return setAttempt(attempt + 1);
    resolving.run(() => resolve().then(onDone));
  };
  // The server submits only figures that the resolution names, since those are the ones that the mentor has seen.
  const merge = () => client.resolve(detail.id, { choice: "merge", fields: submits ? result : merged });
  return (
    <>
      <ErrorSummary errors={attempt > 0 ? errors : []} attempt={attempt} />
      {clashing.map((versions) => (
        <FieldChoice
          key={versions.field}
          detail={detail}
          versions={versions}
          side={sides[versions.field]}
          error={attempt > 0 ? errors.find(({ control }) => control === versions.field)?.message : undefined}
          onChoose={(side) => setSides({ ...sides, [versions.field]: side })}
        />
      ))}
      {locked.length > 0 && (
        <section class="card stack tight">
          <h2>{t.conflict.tooLate}</h2>
          <FieldValues names={locked.map(({ field }) => field)} values={detail.fields} />
        </section>
      )}
      {unchosen.length === 0 && (
        <section class="card stack tight">
          <h2>{t.conflict.result}</h2>
          <FieldValues names={shownFields(shownNames, t)} values={shown} />
        </section>
      )}
      <div class="stack tight">
        <p id="merge-summary" class={unchosen.length > 0 ? "hint" : "visually-hidden"}>
          {unchosen.length > 0
            ? t.conflict.restIsKept
            : describeClaim({ ...claim, values: { ...client.read(result), amount_nok: amount } }, t)}
        </p>
        <Failure of={resolving} />
        <button type="button" class="button primary" aria-describedby="merge-summary" onClick={finish(merge)}>
          {submits ? t.conflict.saveAndSubmit : t.conflict.save}
        </button>
        {submits && (
          <button type="button" class="button" onClick={finish(() => saveAsDraft(detail, claim, merged, client))}>
            {t.conflict.saveWithoutSubmit}
          </button>
        )}
      </div>
    </>
  );
}

interface ChoiceProps {
  detail: ConflictDetail;
  versions: FieldVersions;
  side: Side | undefined;
  error: string | undefined;
  onChoose: (side: Side) => void;
}

function FieldChoice({ detail, versions, side: chosen, error, onChoose }: ChoiceProps): JSX.Element {
  const t = useTexts();
  const session = useSession();
  const { field } = versions;
  const sources = { server: currentSource(versions, session, t), device: changeSource(detail, session, t) };
  return (
    <fieldset aria-describedby={error && `${field}-error`}>
      <legend>{t.fields[field]}</legend>
      <FieldError id={field} error={error} />
      {(["server", "device"] as const).map((side) => {
        const value = describeValue(field, versions[side], session.client, t);
        return (
          <div key={side} class="stack tight">
            <label class="choice">
              <input
                type="radio"
                name={field}
                id={side === "server" ? field : undefined}
                aria-label={commaList(value, sources[side])}
                checked={side === chosen}
                onChange={() => onChoose(side)}
              />
              <span class="row-text">
                <strong>{value}</strong> <span class="hint">{sources[side]}</span>
              </span>
            </label>
            <ReceiptList digests={digestsIn(versions[side])} />
          </div>
        );
      })}
    </fieldset>
  );
}

/** Returns the chosen values, and the change's values that did not clash. */
function mergedFields(differing: FieldVersions[], sides: Partial<Record<string, Side>>): Fields {
  const valueOf = ({ field, contested, server, device }: FieldVersions): unknown => {
    if (contested) return sides[field] === "device" ? device : server;
    return field === "receipts" ? [...new Set([...digestsIn(server), ...digestsIn(device)])] : device;
  };
  return Object.fromEntries(differing.filter(({ writable }) => writable).map((v) => [v.field, valueOf(v) ?? null]));
}

/** A merge would submit. So the values are saved as an ordinary edit, and only then is the conflict closed. */
async function saveAsDraft(detail: ConflictDetail, claim: Claim, fields: Fields, client: Client): Promise<void> {
  await client.save(fields, { offlineId: claim.offlineId, baseVersion: detail.expense?.version });
  try {
    await client.resolve(detail.id, { choice: "keep_server" });
  } catch (error) {
    // The edit itself closes the conflict, if it came from the same device and has all its fields.
    if (!(error instanceof UtleggError && error.code === "conflict_already_resolved")) throw error;
  }
}
