import type { Client } from "@utlegg/client";
import type { JSX } from "preact";
import { findType } from "../form.js";
import { day, kilometres, kroner, typeName } from "../format.js";
import { useSession } from "../session.js";
import { type Texts, useTexts } from "../texts/index.js";
import { ReceiptList } from "./receipts.js";

export type FieldName = keyof Texts["fields"];

/** Returns those of the names that a mentor is shown, in the form's order. */
export function shownFields(names: string[], t: Texts): FieldName[] {
  // A type can be named by both its ID and its code, and is shown once.
  const distinct = names.includes("expense_type_id") ? names.filter((name) => name !== "expense_type_code") : names;
  return (Object.keys(t.fields) as FieldName[]).filter((name) => distinct.includes(name));
}

/** A list of labels and values. Empty values are left out. */
export function Facts({
  facts,
}: {
  facts: [label: string, value: JSX.Element | string | null | false][];
}): JSX.Element {
  return (
    <dl class="facts">
      {facts
        .filter(([, value]) => value)
        .map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

/** Shows fields as they were sent. Their values may be unreadable. */
export function FieldValues({ names, values }: { names: FieldName[]; values: Record<string, unknown> }): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const facts = names.map((name): [string, JSX.Element | string] => {
    const digests = digestsIn(values[name]);
    const text = describeValue(name, values[name], client, t);
    return [t.fields[name], digests.length > 0 ? <ReceiptList digests={digests} /> : text];
  });
  return <Facts facts={facts} />;
}

export function digestsIn(value: unknown): string[] {
  return Array.isArray(value) ? value.map(String).filter((digest) => /^[0-9a-f]{64}$/.test(digest)) : [];
}

export function isEmptyValue(value: unknown): boolean {
  return value === null || value === undefined || value === "" || (Array.isArray(value) && value.length === 0);
}

export function describeValue(name: FieldName, value: unknown, client: Client, t: Texts): string {
  if (isEmptyValue(value)) return t.conflict.empty;
  if (Array.isArray(value)) return name === "passengers" ? value.join(", ") : t.receipts.number(value.length);
  const text = typeof value === "string" ? value : JSON.stringify(value);
  if (name === "amount_nok") return kroner(text, t);
  if (name === "distance_km") return kilometres(text, t);
  if (name === "expense_date") return day(text, t);
  const type = name.startsWith("expense_type") && findType(text, client);
  return type ? typeName(type, t) : text;
}
