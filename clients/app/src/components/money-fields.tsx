import type { Check } from "@utlegg/client";
import type { JSX } from "preact";
import { needsDistance, type Entries, type Form } from "../form.js";
import { day, kroner, typeName } from "../format.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { Field, FieldError } from "./field.js";
import { Icon, iconOf } from "./icon.js";

interface Props {
  form: Form;
  /** The rate that the claim got when it was first submitted. */
  rate: string | null | undefined;
  check: Check | null;
  errorOf: (control: string) => string | undefined;
  onChange: (changes: Partial<Entries>) => void;
}

/** The type, the figure and the date: what is locked once a claim is submitted. */
export function MoneyFields({ form: { entries, original }, rate, check, errorOf, onChange }: Props): JSX.Element {
  const t = useTexts();
  const catalog = useSession().client.catalog();
  const types = (catalog?.expense_types ?? []).filter(
    ({ id, is_active }) => is_active || id === original.typeId || id === entries.typeId,
  );
  const type = types.find(({ id }) => id === entries.typeId);
  const mileage = type?.category === "mileage";
  const perKm = kroner(rate ?? catalog?.settings.rate_per_km ?? "", t);
  const price = check?.amountNok ? t.editor.price(kroner(check.amountNok, t), perKm) : t.editor.rate(perKm);
  const entry = (name: "distance" | "amount" | "date") => ({
    id: name,
    value: entries[name],
    error: errorOf(name),
    onInput: (value: string) => onChange({ [name]: value }),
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
                id={option === (type ?? types[0]) ? "type" : undefined}
                checked={option === type}
                onChange={() => onChange({ typeId: option.id })}
              />
              <Icon name={iconOf(option)} />
              <span>{typeName(option, t)}</span>
            </label>
          ))}
        </div>
        {type?.description && <p class="hint">{type.description}</p>}
      </fieldset>
      {needsDistance(type) && (
        <Field {...entry("distance")} kind="decimal" label={t.editor.distance} hint={mileage ? price : undefined} />
      )}
      {!mileage && <Field {...entry("amount")} kind="decimal" label={t.editor.amount} />}
      {/* The control follows the phone's locale, where 03/04 may be either month. */}
      <Field {...entry("date")} kind="date" label={t.fields.expense_date} hint={day(entries.date, t, "full")} />
    </>
  );
}
