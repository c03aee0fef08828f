import { type Claim, type Client, type ExpenseType, type Fields, newUUID } from "@utlegg/client";
import { asInputText } from "./format.js";
import type { Texts } from "./texts/index.js";

/** The editor's controls, as typed. */
export interface Entries {
  typeId: string;
  distance: string;
  amount: string;
  date: string;
  route: string;
  description: string;
  /** To a reviewer's question. It is added to the description. */
  answer: string;
  receipts: string[];
  tripId: string | null;
  activityId: string | null;
}

export interface Form {
  /** The one claim that the form can write to, from any tab and however often it is sent. */
  offlineId: string;
  entries: Entries;
  /** What the form opened with, and the version that came from: only what the mentor changed is sent. */
  original: Entries;
  baseVersion: number;
}

export type Start = "new" | "edit" | "repeat" | "same-trip";

export function startForm(start: Start, source: Claim | undefined, client: Client, t: Texts): Form {
  const types = client.catalog()?.expense_types.filter((type) => type.is_active) ?? [];
  const blank: Entries = {
    typeId: types[0]?.id ?? "",
    distance: "",
    amount: "",
    date: client.today(),
    route: "",
    description: "",
    answer: "",
    receipts: [],
    tripId: null,
    activityId: null,
  };
  let entries = blank;
  if (source) {
    const all = entriesOf(source, t);
    const { typeId, distance, amount, date, route, tripId, activityId } = all;
    const outlay = types.find((type) => type.id !== typeId && type.exclusivity_group === null);
    if (start === "edit") entries = all;
    if (start === "repeat") entries = { ...blank, typeId, distance, amount, route };
    if (start === "same-trip") entries = { ...blank, typeId: outlay?.id ?? typeId, date, route, tripId, activityId };
  }
  const edited = start === "edit" ? source : undefined;
  const offlineId = edited?.offlineId ?? newUUID();
  return { offlineId, entries, original: entries, baseVersion: edited?.expense?.version ?? 0 };
}

export function chosenType(entries: Entries, client: Client): ExpenseType | undefined {
  return client.catalog()?.expense_types.find(({ id }) => id === entries.typeId);
}

function entriesOf({ type, values }: Claim, t: Texts): Entries {
  return {
    typeId: type?.id ?? "",
    distance: asInputText(values.distance_km, t),
    amount: type?.category === "mileage" ? "" : asInputText(values.amount_nok, t),
    date: values.expense_date ?? "",
    route: values.route ?? "",
    description: values.description ?? "",
    answer: "",
    receipts: values.receipts,
    tripId: values.trip_id,
    activityId: values.activity_id,
  };
}

export function needsDistance(type: ExpenseType | undefined): boolean {
  return type?.category === "mileage" || !!type?.requires_distance_km;
}

/** The claim that the entries describe. A control that the type hides counts as empty. */
export function fieldsOf(entries: Entries, client: Client, t: Texts): Fields {
  const type = chosenType(entries, client);
  const answer = entries.answer.trim() && `${t.editor.answerPrefix} ${entries.answer.trim()}`;
  return {
    expense_type_id: entries.typeId,
    distance_km: (needsDistance(type) && entries.distance) || null,
    amount_nok: (type?.category !== "mileage" && entries.amount) || null,
    expense_date: entries.date || null,
    route: entries.route || null,
    description: [entries.description.trim(), answer].filter(Boolean).join("\n\n") || null,
    receipts: entries.receipts,
    trip_id: entries.tripId,
    activity_id: entries.activityId,
  };
}

/** Parts a form's changes into those that a submitted claim refuses, and those that it still takes. */
export function splitMoney(changes: Fields): [money: Fields, rest: Fields] {
  const money = ["expense_type_id", "distance_km", "amount_nok", "expense_date"];
  const part = (isMoney: boolean): Fields =>
    Object.fromEntries(Object.entries(changes).filter(([name]) => money.includes(name) === isMoney));
  return [part(true), part(false)];
}
