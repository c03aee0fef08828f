// Turns a form into the claims that it describes, checks them and stores them.
import { type Check, claimFields, type Client, type ExpenseType, type Fields } from "@utlegg/client";
import { ambiguousReadings } from "./ambiguous-number.js";
import { type Entries, findType, type Form, isFilledIn, needsDistance, type Outlay } from "./form.js";
import { typeName, withoutSoftHyphens } from "./format.js";
import type { Texts } from "./texts/index.js";

export type Intent = "save" | "submit";

/** One claim of a form. */
export interface FormClaim {
  offlineId: string;
  baseVersion: number;
  type: ExpenseType | undefined;
  fields: Fields;
  /** The fields that differ from what the form opened with. */
  changes: Fields;
  check: Check | null;
}

export interface FormError {
  /** The ID of the element that the mentor must correct. */
  control: string;
  message: string;
}

const controlsByField: Record<string, string> = {
  expense_type_id: "type",
  distance_km: "distance",
  amount_nok: "amount",
  expense_date: "date",
  confidentiality_declaration_id: "sign",
};

export function isMoneyField(name: string): boolean {
  return claimFields.some((field) => field.name === name && field.money);
}

export function outlayControl({ offlineId }: { offlineId: string }, name: "amount" | "receipts"): string {
  return `${name}-${offlineId}`;
}

/** The claims that a form describes at one moment. `locked` means that its main claim is submitted already. */
export class FormClaims {
  readonly main: FormClaim;
  /** The outlays that the form has controls for. */
  readonly shownOutlays: Outlay[];
  /** The claims for those outlays that are filled in. */
  readonly outlays: FormClaim[];
  /** Changes to the main claim that are not sent, because it is locked. */
  readonly lockedChanges: Fields = {};

  constructor(
    private readonly form: Form,
    private readonly locked: boolean,
    private readonly client: Client,
    private readonly t: Texts,
  ) {
    const { entries, original } = form;
    const mileage = findType(entries.typeId, client)?.category === "mileage";
    this.shownOutlays = entries.outlays.filter(
      (outlay) => mileage && (!locked || (isFilledIn(outlay) && !client.claim(outlay.offlineId))),
    );
    this.outlays = this.shownOutlays.filter(isFilledIn).map((outlay) => {
      const before = original.outlays.find(({ offlineId }) => offlineId === outlay.offlineId) ?? outlay;
      return this.claimOf(outlay, this.outlayFields(outlay, entries), this.outlayFields(before, original));
    });
    this.main = this.claimOf(form, this.mainFields(entries), this.mainFields(original));
    if (this.outlays.length > 0) this.main.fields.trip_id = this.tripId();
    if (!locked) return;
    const changes = Object.entries(this.main.changes);
    this.lockedChanges = Object.fromEntries(changes.filter(([name]) => isMoneyField(name)));
    this.main.changes = Object.fromEntries(changes.filter(([name]) => !isMoneyField(name)));
    this.main.check = client.check(this.main.changes, form.offlineId);
  }

  all(): FormClaim[] {
    return [this.main, ...this.outlays];
  }

  /** Reports whether a figure has two readings, so that no amount can be shown yet. */
  isAmbiguous(): boolean {
    return this.ambiguityErrors().length > 0;
  }

  /** Returns what stops the form from being saved or submitted. */
  errors(intent: Intent): FormError[] {
    const blocking = ({ check }: FormClaim) => (check && (intent === "submit" || !check.storable) ? check.errors : []);
    const mileage = this.main.type?.category === "mileage";
    const ofMain = blocking(this.main).map(({ field, message }) => ({
      // The amount of a mileage claim has no control: it is computed from the distance.
      control: field === "amount_nok" && mileage ? "distance" : (controlsByField[field] ?? field),
      message,
    }));
    // The date, the route and the description are shared, so their errors are listed once.
    const shared = ["expense_date", "route", "description"];
    for (const { field, message } of this.outlays.flatMap(blocking).filter(({ field }) => shared.includes(field))) {
      const control = controlsByField[field] ?? field;
      if (!ofMain.some((error) => error.control === control)) ofMain.push({ control, message });
    }
    const ofOutlays = this.outlays.flatMap((claim) =>
      blocking(claim)
        .filter(({ field }) => !shared.includes(field))
        .map(({ field, message }) => ({
          control: outlayControl(claim, field === "receipts" ? "receipts" : "amount"),
          message: `${withoutSoftHyphens(typeName(claim.type, this.t))}: ${message}`,
        })),
    );
    const ambiguous = this.ambiguityErrors();
    const others = [...ofMain, ...ofOutlays].filter((error) => !ambiguous.some((a) => a.control === error.control));
    return [...ambiguous, ...others];
  }

  /** Stores every claim. It is safe to repeat after a failure, because each claim has a fixed ID. */
  async store(intent: Intent): Promise<void> {
    const { client } = this;
    for (const outlay of this.clearedDrafts()) await client.delete(outlay.offlineId);
    // The main claim is last: once it is submitted, the form opens as locked.
    for (const { offlineId, baseVersion, fields, changes } of [...this.outlays, this.main]) {
      // A claim that has left the phone may have been paid. The server then keeps these values as a conflict.
      await client[intent](client.claim(offlineId) ? changes : fields, { offlineId, baseVersion });
    }
  }

  private clearedDrafts(): Outlay[] {
    const filledBefore = this.form.original.outlays.filter(isFilledIn).map(({ offlineId }) => offlineId);
    return this.shownOutlays.filter(
      (outlay) =>
        !isFilledIn(outlay) && filledBefore.includes(outlay.offlineId) && this.client.claim(outlay.offlineId)?.editable,
    );
  }

  private ambiguityErrors(): FormError[] {
    const { amount_nok, distance_km } = this.locked ? this.main.changes : this.main.fields;
    const figures: [control: string, text: string, unit: "kr" | "km"][] = [
      ["distance", String(distance_km ?? ""), "km"],
      ["amount", String(amount_nok ?? ""), "kr"],
      ...this.shownOutlays.map((o): [string, string, "kr"] => [outlayControl(o, "amount"), o.amount, "kr"]),
    ];
    return figures
      .filter(([, text, unit]) => ambiguousReadings(text, unit).length > 0)
      .map(([control, text]) => ({ control, message: this.t.editor.whichReading(text.trim()) }));
  }

  private claimOf(ids: { offlineId: string; baseVersion: number }, fields: Fields, before: Fields): FormClaim {
    const { client } = this;
    const { offlineId, baseVersion } = ids;
    const type = findType(fields.expense_type_id, client);
    const check = client.check(fields, offlineId);
    return { offlineId, baseVersion, type, fields, changes: client.changed(fields, before), check };
  }

  private tripId(): string {
    return this.form.entries.tripId ?? this.form.offlineId;
  }

  /** A control that the type hides counts as empty. */
  private mainFields(entries: Entries): Fields {
    const type = findType(entries.typeId, this.client);
    const answer = entries.answer.trim() && `${this.t.editor.answerPrefix} ${entries.answer.trim()}`;
    return {
      expense_type_id: entries.typeId,
      distance_km: (needsDistance(type) && entries.distance) || null,
      amount_nok: (type?.category !== "mileage" && entries.amount) || null,
      expense_date: entries.date || null,
      passengers: type?.category === "mileage" ? entries.passengers.split("\n").filter((name) => name.trim()) : [],
      route: entries.route || null,
      description: [entries.description.trim(), answer].filter(Boolean).join("\n\n") || null,
      receipts: entries.receipts,
      trip_id: entries.tripId,
      activity_id: entries.activityId,
    };
  }

  private outlayFields(outlay: Outlay, entries: Entries): Fields {
    return {
      expense_type_id: outlay.typeId,
      amount_nok: outlay.amount || null,
      expense_date: entries.date || null,
      route: entries.route || null,
      // The description may be long and private, so an outlay gets it only if it needs a purpose.
      ...(findType(outlay.typeId, this.client)?.requires_purpose && { description: entries.description || null }),
      receipts: outlay.receipts,
      trip_id: this.tripId(),
      activity_id: entries.activityId,
    };
  }
}
