import { randomUUID } from "node:crypto";
import type { Server } from "./server.js";

/** One user of one organization, who calls the API with their own token. */
export class Caller {
  constructor(
    readonly server: Server,
    readonly userId: string,
    readonly token: string,
  ) {}

  /** Calls a route such as `/v1/me`, and returns its JSON. Any status but 2xx throws. */
  async call<Reply = Record<string, unknown>>(method: string, path: string, body?: unknown): Promise<Reply> {
    const response = await fetch(this.server.url + path, {
      method,
      headers: { Authorization: `Bearer ${this.token}`, "Content-Type": "application/json", "Accept-Language": "en" },
      body: body === undefined ? undefined : JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${text}`);
    return (text ? JSON.parse(text) : undefined) as Reply;
  }

  /** Returns the caller's own claims, as a new device would get them. */
  async expenses<Expense>(): Promise<Expense[]> {
    const request = { device_id: this.userId, limit: 2000 };
    return (await this.call<{ expenses: Expense[] }>("POST", "/v1/sync", request)).expenses;
  }
}

export class Organization {
  constructor(
    readonly id: string,
    readonly admin: Caller,
  ) {}

  /** Adds a user with a token. */
  async addUser(role = "peer_mentor", name = "Kari Nordmann"): Promise<Caller> {
    const email = `${randomUUID()}@example.org`;
    const user = await this.admin.call<{ id: string }>("POST", "/v1/users", { email, name, role });
    const { token } = await this.admin.call<{ token: string }>("POST", `/v1/users/${user.id}/tokens`, {});
    return new Caller(this.admin.server, user.id, token);
  }
}

/** Creates an organization with its first admin. Tests that each have their own can share a server. */
export async function createOrganization(server: Server, preset = "standard"): Promise<Organization> {
  const email = `${randomUUID()}@example.org`;
  const printed = await server.command(
    ...["org", "create", "--name", "Fjordvik Likepersoner", "--admin-email", email, "--preset", preset, "--json"],
  );
  const created = JSON.parse(printed) as { organization_id: string; user_id: string; token: string };
  return new Organization(created.organization_id, new Caller(server, created.user_id, created.token));
}
