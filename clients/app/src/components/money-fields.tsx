import type { JSX } from "preact";
import { findType, isFilledIn, needsDistance, type Outlay } from "../form.js";
import { outlayControl } from "../form-claims.js";
import { kroner, typeName, withoutSoftHyphens } from "../format.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import type { Editor } from "../use-editor.js";
import { DateField } from "./date-field.js";
import { Field, FieldError } from "./field.js";
import { Icon, iconOf } from "./icon.js";
import { NumberField } from "./number-field.js";
import { ReceiptPicker } from "./receipt-picker.js";

/** The type, the figure, the date and the passengers: the fields that are locked once a claim is submitted. */
export function MoneyFields({ editor: { form, claims, errorOf, change } }: { editor: Editor }): JSX.Element {
  const t = useTexts();
  const { entries, original } = form;
  const { type, check } = claims.main;
  const catalog = useSession().client.catalog();
  const types = (catalog?.expense_types ?? []).filter(
    ({ id, is_active }) => is_active || id === original.typeId || id === entries.typeId,
  );
  const mileage = type?.category === "mileage";
  const rate = mileage && check?.ratePerKm ? kroner(check.ratePerKm, t) : undefined;
  const amount = !claims.isAmbiguous() && check?.amountNok;
  const passengerRate = check?.passengerRatePerKm && kroner(check.passengerRatePerKm, t);
  const passengers = passengerRate ? (claims.main.fields.passengers?.length ?? 0) : 0;
  const withPassengers = passengers > 0 ? t.editor.withPassengers(passengers) : "";
  const price = rate && (amount ? t.editor.price(kroner(amount, t), rate) + withPassengers : t.editor.rate(rate));
  // The control must not go away while a figure is half typed, or while the mentor deletes the last name.
  const asksForPassengers =
    original.passengers !== "" ||
    entries.passengers !== "" ||
    catalog?.rates?.some((dated) => dated.passenger_rate_per_km);
  const entry = (name: "distance" | "amount" | "date" | "passengers") => ({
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
      {mileage && asksForPassengers && (
        <Field
          {...entry("passengers")}
          kind="lines"
          label={t.editor.passengers}
          hint={t.editor.passengersHint + (passengerRate ? ` ${t.editor.passengerRate(passengerRate)}` : "")}
        />
      )}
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
