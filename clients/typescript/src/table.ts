/** One row's value before and after a change. Undefined means that there is no such row. */
export interface RowChange<Row> {
  key: string;
  before: Row | undefined;
  after: Row | undefined;
}

/**
 * A map that records its changes and indexes its rows, so that the cost of an edit does not grow with its size.
 * Rows are replaced, never altered.
 */
export class Table<Row> {
  private readonly rows = new Map<string, Row>();
  private readonly groups = new Map<string, Set<string>>();
  private readonly originals = new Map<string, Row | undefined>();

  /** `groupOf` names the group that a row is indexed under, if any. */
  constructor(private readonly groupOf: (row: Row) => string | null = () => null) {}

  get size(): number {
    return this.rows.size;
  }

  get(key: string): Row | undefined {
    return this.rows.get(key);
  }

  has(key: string): boolean {
    return this.rows.has(key);
  }

  keys(): string[] {
    return [...this.rows.keys()];
  }

  values(): Row[] {
    return [...this.rows.values()];
  }

  entries(): [string, Row][] {
    return [...this.rows];
  }

  /** Returns the names of the groups that have rows. */
  groupNames(): string[] {
    return [...this.groups.keys()];
  }

  /** Returns the keys and rows of one group, in no particular order. */
  group(name: string): [string, Row][] {
    const keys = this.groups.get(name);
    return keys ? [...keys].map((key) => [key, this.rows.get(key)!]) : [];
  }

  /** Changes a row until the next `rollBack`. Undefined deletes it. */
  set(key: string, row: Row | undefined): void {
    if (!this.originals.has(key)) this.originals.set(key, this.rows.get(key));
    this.apply(key, row);
  }

  delete(key: string): void {
    this.set(key, undefined);
  }

  clear(): void {
    for (const key of this.keys()) this.delete(key);
  }

  /** Undoes every `set` and `delete` since the last call, and returns what they changed. */
  rollBack(): RowChange<Row>[] {
    const changes: RowChange<Row>[] = [];
    for (const [key, before] of this.originals) {
      const after = this.rows.get(key);
      if (after === before) continue;
      changes.push({ key, before, after });
      this.apply(key, before);
    }
    this.originals.clear();
    return changes;
  }

  /** Changes a row for good. It is for values that the store already has. */
  apply(key: string, row: Row | undefined): void {
    const old = this.rows.get(key);
    const oldGroup = old === undefined ? null : this.groupOf(old);
    if (oldGroup !== null) {
      const keys = this.groups.get(oldGroup);
      keys?.delete(key);
      if (keys?.size === 0) this.groups.delete(oldGroup);
    }
    if (row === undefined) {
      this.rows.delete(key);
      return;
    }
    this.rows.set(key, row);
    const group = this.groupOf(row);
    if (group !== null) this.groups.set(group, (this.groups.get(group) ?? new Set<string>()).add(key));
  }
}
