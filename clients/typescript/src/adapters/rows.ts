// What the RxDB and WatermelonDB adapters share. Each keeps a table of rows equal to a client's claims, and passes
// edits of the rows to that client. So the client's queue, conflicts and recovery apply to them too.
import type { Claim, Standing } from "../claims.js";
import type { Client } from "../client.js";
import { UtleggError } from "../errors.js";
import type { Fields } from "../fields.js";
import { isUUID, uuidOf } from "../uuid.js";
import { valueFields, type Values } from "../values.js";
import type { Issue } from "../wire.js";

/** A claim as a flat row. The application writes the type, the values and `submitted`, and the adapter the rest. */
export type ClaimRow = Values & {
  id: string;
  expense_type_code: string;
  /** Set it to true to submit the claim. It is false again if the claim is held, or a reviewer asks a question. */
  submitted: boolean;
  /** The ID to use with the client's own methods. It is null until the client has the claim. */
  offline_id: string | null;
  standing: Standing | null;
  /** Whether the server has yet to answer an edit. */
  unsent: boolean;
  /** The server's version that the row shows. An edit of the row is based on it. */
  version: number;
  errors: Issue[];
};

export type Column = keyof ClaimRow;

/** The JSON type of each column apart from `id`. A "string" may be null. */
export const columns = {
  expense_type_code: "string",
  ...Object.fromEntries(
    valueFields.map(({ name, kind }) => [name, kind === "receipts" || kind === "names" ? "array" : "string"]),
  ),
  submitted: "boolean",
  offline_id: "string",
  standing: "string",
  unsent: "boolean",
  version: "number",
  errors: "array",
} as Record<Exclude<Column, "id">, "string" | "number" | "boolean" | "array">;

const fieldColumns = ["expense_type_code", ...valueFields.map(({ name }) => name)] as const;

/** Keeps the rows of one table and the claims of one client equal. */
export class RowSync {
  private readonly offlineIds = new Map<string, string>();

  constructor(private readonly client: Client) {}

  /** Returns the rows to write so that the table shows the client's claims, and the rows to delete. */
  compare<Row extends Partial<ClaimRow> & { id: string }>(
    rows: Row[],
    isSame: (present: Row, wanted: ClaimRow) => boolean,
  ): { created: ClaimRow[]; updated: ClaimRow[]; deleted: Row[] } {
    const present = new Map(rows.filter(({ id }) => isUUID(id)).map((row) => [row.id, row]));
    // A pull that overlaps the push of a new row can copy it under its UUID. The application's own row stays.
    const copies: Row[] = [];
    for (const row of rows.filter(({ id }) => !isUUID(id))) {
      const copy = present.get(this.offlineIdOf(row.id));
      if (copy) copies.push(copy);
      present.set(this.offlineIdOf(row.id), row);
    }
    const [created, updated]: [ClaimRow[], ClaimRow[]] = [[], []];
    for (const claim of this.client.claims()) {
      const row = present.get(claim.offlineId);
      present.delete(claim.offlineId);
      const wanted = rowOf(claim, row?.id ?? claim.offlineId);
      if (!row) created.push(wanted);
      else if (!isSame(row, wanted)) updated.push(wanted);
    }
    // A row that never reached the client is new, not deleted.
    return { created, updated, deleted: [...present.values(), ...copies].filter((row) => row.offline_id) };
  }

  /**
   * Queues the changed columns of a row in the client. It returns the errors if the client cannot store them,
   * and otherwise an empty list.
   */
  async push(row: Partial<ClaimRow> & { id: string }, isChanged: (column: Column) => boolean): Promise<Issue[]> {
    const offlineId = this.offlineIdOf(row.id);
    const claim = this.client.claim(offlineId);
    const names = fieldColumns.filter((name) => (claim || row.offline_id ? isChanged(name) : row[name] != null));
    const fields: Fields = Object.fromEntries(names.map((name) => [name, row[name] ?? null]));
    const submit = row.submitted && (!claim || isChanged("submitted"));
    if (claim && !submit && names.length === 0) return [];
    try {
      // The row's own version, and not the client's newest: the mentor has not seen what was pulled since.
      await this.client[submit ? "submit" : "save"](fields, { offlineId, baseVersion: row.version ?? 0 });
      return [];
    } catch (error) {
      if (error instanceof UtleggError && error.kind === "invalid") return error.errors;
      throw error;
    }
  }

  delete(id: string, version: number): Promise<void> {
    return this.client.delete(this.offlineIdOf(id), { baseVersion: version });
  }

  /** A row ID that is no UUID always gives the same UUID, so a repeated push cannot make a second claim. */
  private offlineIdOf(rowId: string): string {
    if (isUUID(rowId.toLowerCase())) return rowId.toLowerCase();
    const offlineId = this.offlineIds.get(rowId) ?? hashedUUID(`${this.client.userId()}/${rowId}`);
    this.offlineIds.set(rowId, offlineId);
    return offlineId;
  }
}

function rowOf(
  { offlineId, standing, type, fields, values, unsent, errors, expense, withdrawable }: Claim,
  id: string,
): ClaimRow {
  const isDraft = standing === "withdrawn" ? false : !expense || expense.status === "draft";
  return {
    ...values,
    id,
    expense_type_code: type?.code ?? fields.expense_type_code ?? "",
    submitted: isDraft ? withdrawable : standing !== "question",
    offline_id: offlineId,
    standing,
    unsent,
    version: expense?.version ?? 0,
    errors,
  };
}

/** Returns a version 8 UUID from the text's 128-bit FNV-1a hash. React Native has no synchronous SHA. */
function hashedUUID(text: string): string {
  const prime = 0x1000000000000000000013bn;
  let hash = 0x6c62272e07bb014262b821756295c58dn;
  for (const character of text) hash = BigInt.asUintN(128, (hash ^ BigInt(character.codePointAt(0)!)) * prime);
  return uuidOf(
    Uint8Array.from({ length: 16 }, (_, i) => Number((hash >> BigInt(120 - 8 * i)) & 0xffn)),
    8,
  );
}
