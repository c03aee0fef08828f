// Lets `utlegg conformance` drive the library.
import { readFile } from "node:fs/promises";
import { createInterface } from "node:readline";
import { DatabaseSync } from "@photostructure/sqlite";
import { nodeStorage } from "../../src/adapters/node.js";
import { type Claim, Client, type ClientOptions, type Fields } from "../../src/index.js";

export interface Command {
  command: string;
  directory: string;
  server: string;
  token: string;
  user_id: string;
  organization_id: string;
  offline_id?: string;
  fields?: Fields;
  path: string;
  conflict_id: string;
  choice: "keep_server" | "take_device";
}

/** Ways to make the client wrong on purpose. */
export interface Bug {
  options?: (options: ClientOptions, command: Command) => Partial<ClientOptions>;
  fields?: (edited: Fields, claim: Claim | undefined) => Fields;
  shown?: (claim: Claim) => { description?: unknown; route?: unknown };
}

export async function answerCommands(bug: Bug = {}): Promise<void> {
  let client: Client | undefined;

  async function open(command: Command): Promise<Client> {
    const { server, token, user_id: userId, organization_id: organizationId, directory } = command;
    const account = { server, token, userId, organizationId, name: "" };
    const options = { account, storage: nodeStorage({ Database: DatabaseSync, directory }) };
    return Client.open({ ...options, ...bug.options?.(options, command) });
  }

  async function run(command: Command): Promise<object | void> {
    if (command.command === "open") {
      await client?.close();
      client = await open(command);
      return;
    }
    if (!client) throw new Error("No account is open");
    const { offline_id: offlineId, fields = {} } = command;
    switch (command.command) {
      case "save":
      case "submit": {
        const edited = bug.fields?.(fields, client.claim(offlineId ?? "")) ?? fields;
        return { offline_id: await client[command.command](edited, { offlineId }) };
      }
      case "delete":
      case "withdraw":
        return client[command.command](offlineId ?? "");
      case "add_receipt":
        return { sha256: await client.addReceipt(await readFile(command.path)) };
      case "resolve":
        return void (await client.resolve(command.conflict_id, { choice: command.choice }));
      case "sync":
        return client.sync();
      case "claims":
        return { claims: client.claims().map(describe) };
      default:
        throw new Error(`Unknown command: ${command.command}`);
    }
  }

  function describe(claim: Claim): object {
    const { description, route } = bug.shown?.(claim) ?? claim.values;
    return {
      offline_id: claim.offlineId,
      description,
      route,
      unsent: claim.unsent,
      errors: claim.errors.map(({ code }) => code),
      conflict_ids: claim.conflicts.map(({ id }) => id),
    };
  }

  for await (const line of createInterface({ input: process.stdin })) {
    const reply = await run(JSON.parse(line) as Command).catch((error: unknown) => ({ error: String(error) }));
    console.log(JSON.stringify(reply ?? {}));
  }
  await client?.close();
}
