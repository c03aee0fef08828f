import type { JSX } from "preact";
import { findType, isFilledIn, needsDistance, type Outlay } from "../form.js";
import { outlayControl } from "../form-claims.js";
import { kroner, typeName, withoutSoftHyphens } from "../format.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import type { Editor } from "../use-editor.js";
import { DateField } from "./date-field.js";
import { FieldError } from "./field.js";
import { Icon, iconOf } from "./icon.js";
import { NumberField } from "./number-field.js";
import { ReceiptPicker } from "./receipt-picker.js";

/** The type, the figure and the date: the fields that are locked once a claim is submitted. */
export function MoneyFields({ editor: { form, claims, errorOf, change } }: { editor: Editor }): JSX.Element {
  const t = useTexts();
  const { entries, original } = form;
  const { type, check } = claims.main;
  const types = (useSession().client.catalog()?.expense_types ?? []).filter(
    ({ id, is_active }) => is_active || id === original.typeId || id === entries.typeId,
  );
  const mileage = type?.category === "mileage";
  const rate = mileage && check?.ratePerKm ? kroner(check.ratePerKm, t) : undefined;
  const amount = !claims.isAmbiguous() && check?.amountNok;
  const price = rate && (amount ? t.editor.price(kroner(amount, t), rate) : t.editor.rate(rate));
  const entry = (name: "distance" | "amount" | "date") => ({
    id: name,
    value: entries[name],
    error: errorOf(name),
    onInput: (value: string) => change({ [name]: value }),
  });
  return (
    <>
      <fieldset aria-describedby={errorOf("type") && "type-error"}>
        <legend>{t.editor.type}</legend>
        <FieldError id="type" error={errorOf("type")} />
        <div class="choices">
          {types.map((option) => (
            <label key={option.id} class="choice tile">
              <input
                type="radio"
                name="type"
                id={option.id === (type ?? types[0])?.id ? "type" : undefined}
                checked={option.id === type?.id}
                onChange={() => change({ typeId: option.id })}
              />
              <Icon name={iconOf(option)} />
              <span>{typeName(option, t)}</span>
            </label>
          ))}
        </div>
        {type?.description && <p class="hint">{type.description}</p>}
      </fieldset>
      {needsDistance(type) && <NumberField {...entry("distance")} unit="km" label={t.editor.distance} note={price} />}
      {!mileage && <NumberField {...entry("amount")} unit="kr" label={t.editor.amount} />}
      <DateField {...entry("date")} />
    </>
  );
}

/** The tolls and parking of a drive. Each has its own receipts, since each becomes a claim. */
export function OutlayFields({ editor }: { editor: Editor }): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const { claims, errorOf } = editor;
  const fields = claims.shownOutlays.map((outlay) => {
    const name = withoutSoftHyphens(typeName(findType(outlay.typeId, client), t));
    const [amountId, receiptsId] = [outlayControl(outlay, "amount"), outlayControl(outlay, "receipts")];
    const required = claims.outlays.find(({ offlineId }) => offlineId === outlay.offlineId)?.check?.requiresReceipt;
    const change = (edit: (current: Outlay) => Partial<Outlay>): void =>
      editor.change(({ outlays }) => ({
        outlays: outlays.map((other) => (other.offlineId === outlay.offlineId ? { ...other, ...edit(other) } : other)),
      }));
    return (
      <div key={outlay.offlineId} class="stack tight">
        <NumberField
          id={amountId}
          unit="kr"
          label={t.editor.outlay(name)}
          value={outlay.amount}
          error={errorOf(amountId)}
          onInput={(amount) => change(() => ({ amount }))}
        />
        {isFilledIn(outlay) && (
          <ReceiptPicker
            id={receiptsId}
            digests={outlay.receipts}
            legend={`${name}: ${required ? t.receipts.required : t.receipts.optional}`}
            error={errorOf(receiptsId)}
            onChange={(edit) => change(({ receipts }) => ({ receipts: edit(receipts) }))}
            onStoring={editor.waitFor}
          />
        )}
      </div>
    );
  });
  return <>{fields}</>;
}
