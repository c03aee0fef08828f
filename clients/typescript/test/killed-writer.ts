// A program that commits generation 2 to a store, and kills itself before or after one of the commit's statements.
import type { SQLiteValue } from "../src/adapters/sqlite.js";
import { generation } from "./generations.js";
import { DatabaseSync, sqliteStorages } from "./storages.js";

const [kind = "", directory = "", killAt] = process.argv.slice(2);
let stepsLeft = Infinity;

function step(): void {
  stepsLeft--;
  if (stepsLeft < 0) process.kill(process.pid, "SIGKILL");
}

class KillingDatabase {
  private readonly database;

  constructor(path: string) {
    this.database = new DatabaseSync(path);
  }

  prepare(sql: string) {
    const statement = this.database.prepare(sql);
    return {
      all: (...parameters: SQLiteValue[]) => statement.all(...parameters),
      run(...parameters: SQLiteValue[]) {
        step();
        statement.run(...parameters);
        if (sql === "COMMIT") step();
      },
    };
  }

  close(): void {
    this.database.close();
  }
}

const store = await sqliteStorages[kind]!(directory, KillingDatabase)("account");
stepsLeft = Number(killAt);
await store.commit(1, generation(2));
