import { type Claim, type Client, type ExpenseType, type Fields, newUUID, type Values } from "@utlegg/client";
import { asInputText } from "./format.js";
import type { Texts } from "./texts/index.js";
import { othersOnTrip, tripOf } from "./trips.js";

/** A toll or a parking fee that is entered together with a drive. It becomes a claim of its own on the same trip. */
export interface Outlay {
  offlineId: string;
  baseVersion: number;
  typeId: string;
  amount: string;
  receipts: string[];
}

/** The editor's controls, as typed. */
export interface Entries {
  typeId: string;
  distance: string;
  amount: string;
  date: string;
  /** One name on each line. */
  passengers: string;
  route: string;
  description: string;
  /** The answer to a reviewer's question. It is added to the description. */
  answer: string;
  receipts: string[];
  tripId: string | null;
  activityId: string | null;
  outlays: Outlay[];
}

export interface Form {
  /** The claim that the form writes to. It is fixed, so sending the form twice or from two tabs makes one claim. */
  offlineId: string;
  entries: Entries;
  /** The entries that the form opened with. Only what differs from them is sent. */
  original: Entries;
  /** The version of the claim that `original` came from. */
  baseVersion: number;
}

export type Start = "new" | "edit" | "repeat" | "same-trip";

/** Returns the form for a new claim, for editing `source`, or for a new claim that is filled in from `source`. */
export function startForm(start: Start, source: Claim | undefined, client: Client, t: Texts): Form {
  const blank = blankEntries(client);
  if (!source || start === "new") return formOf({ ...blank, outlays: outlaysFor([], blank.date, client, t) });
  const all = entriesOf(source.type, source.values, t);
  const { typeId, distance, amount, date, route, activityId } = all;
  if (start === "repeat") {
    return formOf({ ...blank, typeId, distance, amount, route, outlays: outlaysFor([], blank.date, client, t) });
  }
  if (start === "same-trip") {
    const other = activeTypes(client).find((type) => type.id !== typeId && type.exclusivity_group === null);
    return formOf({ ...blank, typeId: other?.id ?? typeId, date, route, activityId, tripId: tripOf(source) });
  }
  const outlays = isDraft(source) ? outlaysFor(othersOnTrip(source, client), date, client, t) : [];
  return { ...formOf({ ...all, outlays }), offlineId: source.offlineId, baseVersion: source.expense?.version ?? 0 };
}

/** Returns a form for a new claim, filled in with fields that may be unreadable. */
export function formFromFields(fields: Fields, client: Client, t: Texts): Form {
  const type = findType(fields.expense_type_id ?? fields.expense_type_code, client);
  return { ...formOf(blankEntries(client)), entries: entriesOf(type, client.read(fields), t) };
}

function formOf(entries: Entries): Form {
  return { offlineId: newUUID(), entries, original: entries, baseVersion: 0 };
}

function activeTypes(client: Client): ExpenseType[] {
  return client.catalog()?.expense_types.filter((type) => type.is_active) ?? [];
}

export function findType(idOrCode: string | undefined, client: Client): ExpenseType | undefined {
  return client.catalog()?.expense_types.find(({ id, code }) => id === idOrCode || code === idOrCode);
}

function isDraft({ standing, editable }: Claim): boolean {
  return editable && (standing === "draft" || standing === "held");
}

function blankEntries(client: Client): Entries {
  return {
    typeId: activeTypes(client)[0]?.id ?? "",
    distance: "",
    amount: "",
    date: client.today(),
    passengers: "",
    route: "",
    description: "",
    answer: "",
    receipts: [],
    tripId: null,
    activityId: null,
    outlays: [],
  };
}

function entriesOf(type: ExpenseType | undefined, values: Values, t: Texts): Entries {
  return {
    typeId: type?.id ?? "",
    distance: asInputText(values.distance_km, t),
    amount: type?.category === "mileage" ? "" : asInputText(values.amount_nok, t),
    date: values.expense_date ?? "",
    passengers: values.passengers.join("\n"),
    route: values.route ?? "",
    description: values.description ?? "",
    answer: "",
    receipts: values.receipts,
    tripId: values.trip_id,
    activityId: values.activity_id,
    outlays: [],
  };
}

/** Returns a toll and a parking fee: the trip's draft of that day, or a blank one if the trip has none at all. */
function outlaysFor(trip: Claim[], date: string, client: Client, t: Texts): Outlay[] {
  return ["toll", "parking"].flatMap((category) => {
    const claims = trip.filter((claim) => claim.type?.category === category);
    const draft = claims.find((claim) => isDraft(claim) && claim.values.expense_date === date);
    const type = draft?.type ?? activeTypes(client).find((active) => active.category === category);
    if (!type || needsDistance(type) || (claims.length > 0 && !draft)) return [];
    return {
      offlineId: draft?.offlineId ?? newUUID(),
      baseVersion: draft?.expense?.version ?? 0,
      typeId: type.id,
      amount: asInputText(draft?.values.amount_nok ?? null, t),
      receipts: draft?.values.receipts ?? [],
    };
  });
}

export function needsDistance(type: ExpenseType | undefined): boolean {
  return type?.category === "mileage" || !!type?.requires_distance_km;
}

export function isFilledIn({ amount, receipts }: Outlay): boolean {
  return amount.trim() !== "" || receipts.length > 0;
}

export function receiptsOf({ receipts, outlays }: Entries): string[] {
  return [...receipts, ...outlays.flatMap((outlay) => outlay.receipts)];
}
