// The entry point "@utlegg/client/rxdb": replication between an RxDB collection and a client.
import type { RxCollection, RxJsonSchema, RxReplicationWriteToMasterRow, WithDeleted } from "rxdb";
import { replicateRxCollection, type RxReplicationState } from "rxdb/plugins/replication";
import type { Client } from "../client.js";
import { sameData } from "../same-data.js";
import { type ClaimRow, columns, RowSync } from "./rows.js";

/** A claim in RxDB. A new document needs only `id` and `expense_type_code`, and the ID can be any unique text. */
export type ClaimDocument = Partial<ClaimRow> & Pick<ClaimRow, "id" | "expense_type_code">;

/** The schema of the collection that `replicateClaims` takes. */
export const claimSchema: RxJsonSchema<ClaimDocument> = {
  version: 0,
  primaryKey: "id",
  type: "object",
  properties: {
    id: { type: "string", maxLength: 100 },
    ...Object.fromEntries(
      Object.entries(columns).map(([name, type]) => [name, { type: type === "string" ? [type, "null"] : type }]),
    ),
  } as RxJsonSchema<ClaimDocument>["properties"],
  required: ["id", "expense_type_code"],
};

/**
 * Keeps a collection equal to the client's claims, and queues the collection's edits in the client, until the
 * returned replication is cancelled. It uses no network itself: call `client.start()` too.
 * Each account needs a collection of its own.
 */
export function replicateClaims(
  client: Client,
  collection: RxCollection<ClaimDocument>,
): RxReplicationState<ClaimDocument, object> {
  const rows = new RowSync(client);

  async function pull(): Promise<{ documents: WithDeleted<ClaimDocument>[]; checkpoint: object }> {
    const present = (await collection.find().exec()).map((document) => document.toMutableJSON());
    const { created, updated, deleted } = rows.compare(present, sameData);
    const documents = [
      ...[...created, ...updated].map((row) => ({ ...row, _deleted: false })),
      ...deleted.map((row) => ({ ...row, _deleted: true })),
    ];
    return { documents, checkpoint: {} };
  }

  /** Returns the documents that RxDB must replace its own with. The server's conflicts come later, in a pull. */
  async function push(writes: RxReplicationWriteToMasterRow<ClaimDocument>[]): Promise<WithDeleted<ClaimDocument>[]> {
    const refused: WithDeleted<ClaimDocument>[] = [];
    for (const { newDocumentState: row, assumedMasterState: before } of writes) {
      if (row._deleted) {
        await rows.delete(row.id, row.version ?? 0);
        continue;
      }
      const errors = await rows.push(row, (column) => !sameData(row[column], before?.[column]));
      if (errors.length > 0) refused.push({ ...row, standing: "held", submitted: false, errors });
    }
    return refused;
  }

  const replication = replicateRxCollection<ClaimDocument, object>({
    collection,
    replicationIdentifier: `utlegg-${client.userId()}`,
    // A pull compares the whole collection, so it needs no checkpoint and has no second page.
    pull: { handler: pull, batchSize: Number.MAX_SAFE_INTEGER },
    push: { handler: push },
  });
  let claims = client.claims();
  const unsubscribe = client.subscribe(() => {
    if (client.claims() === claims) return;
    claims = client.claims();
    replication.reSync();
  });
  // RxDB ignores a pulled document while it has an unsent edit of it, so the pull is repeated after each push.
  const sent = replication.sent$.subscribe(() => replication.reSync());
  replication.onCancel.push(unsubscribe, () => sent.unsubscribe());
  return replication;
}
