import { type Client, sumAmounts } from "@utlegg/client";
import type { JSX } from "preact";
import { useDevice } from "../device.js";
import type { FormClaims } from "../form-claims.js";
import { commaList, kilometres, kroner, relativeDay, typeName } from "../format.js";
import { useSession } from "../session.js";
import { type Texts, useTexts } from "../texts/index.js";

export const submitButtonId = "submit";

/** The form's button, with what it will send: the amount, the distance and the date as they were read. */
export function SubmitBar({ claims, locked }: { claims: FormClaims; locked: boolean }): JSX.Element {
  const t = useTexts();
  const { client, account } = useSession();
  const { accounts, organizationNames } = useDevice();
  const hasSeveralOrganizations = accounts.filter(({ token }) => token).length > 1;
  const summary = !locked && summarize(claims, client, t);
  return (
    <div class="sticky-actions">
      {summary && (
        <p id="summary" class="summary clipped">
          {commaList(summary, hasSeveralOrganizations && organizationNames[account.organizationId])}
        </p>
      )}
      <button
        key="submit"
        id={submitButtonId}
        class="button primary"
        aria-describedby={summary ? "summary" : undefined}
      >
        {locked ? t.editor.save : t.editor.submit}
      </button>
    </div>
  );
}

function summarize(claims: FormClaims, client: Client, t: Texts): string | null {
  const amounts = claims.all().flatMap(({ check }) => check?.amountNok ?? []);
  if (amounts.length < claims.all().length || claims.isAmbiguous()) return null;
  const { type, fields } = claims.main;
  const { distance_km: distance, expense_date: date, route } = client.read(fields);
  const parts = commaList(
    type?.category !== "mileage" && typeName(type, t),
    distance && kilometres(distance, t),
    ...claims.outlays.map((outlay) => `${typeName(outlay.type, t)} ${kroner(outlay.check?.amountNok ?? "", t)}`),
    date && relativeDay(date, client.today(), t),
    route,
  );
  return t.editor.summary(kroner(sumAmounts(amounts), t), parts);
}
