import assert from "node:assert/strict";
import { test } from "node:test";
import { createOrganization } from "@utlegg/test-support";
import type { Page } from "playwright-core";
import { checkPage, ConsoleFixture } from "../src/fixture.js";
import { startProvider } from "../src/provider.js";

const fixture = new ConsoleFixture();

test("a link asks before it signs in, and works once", async () => {
  const organization = await createOrganization(fixture.server);
  const support = await organization.addUser("support", "Siri Støtte");
  const path = `/v1/users/${support.userId}/sign-in-links`;
  const { console_url: link } = await organization.admin.call<{ console_url: string }>("POST", path, {});

  const page = await fixture.window();
  await page.goto("/console/");
  await checkPage(page, "sign-in");
  await page.goto(link);
  await checkPage(page, "sign-in-link");
  await page.getByRole("button", { name: "Sign in" }).press("Enter");
  await page.getByRole("link", { name: "Your account: Siri Støtte" }).click();
  assert.match(await page.getByRole("row", { name: "This browser" }).innerText(), /The console \(Chrome, /);
  assert.equal(await page.evaluate(() => document.cookie), "");
  await checkPage(page, "account");

  await page.getByRole("button", { name: "Sign out" }).click();
  await page.getByText("You are signed out.").waitFor();
  await page.goto(link);
  assert.match(await page.getByRole("alert").innerText(), /This link has been used/);
  await checkPage(page, "sign-in-refused");
});

test("an invited coordinator signs in through the organization's OpenID provider, and a stranger does not", async (t) => {
  const { server } = fixture;
  const organization = await createOrganization(server);
  const invited = { email: "kari@fjordvik.example", name: "Kari Koordinator", role: "coordinator" };
  await organization.admin.call("POST", "/v1/users", invited);
  const provider = await startProvider(`${server.url}/console/sign-in/openid/${organization.id}/callback`);
  t.after(() => provider.close());
  const flags = ["--org", organization.id, "--issuer", provider.issuer, "--client-id", provider.clientId];
  await server.command("sign-in", "openid", "set", ...flags);
  server.environment = { UTLEGG_OPENID_SECRET: provider.secret };
  await server.stop();
  await server.resume();

  async function signInAs(email: string): Promise<Page> {
    const page = await fixture.window();
    await page.goto("/console/review");
    await page.getByRole("link", { name: "Sign in with Fjordvik Likepersoner" }).click();
    await page.getByLabel("Work address").fill(email);
    await page.getByRole("button", { name: "Continue" }).click();
    return page;
  }

  const kari = await signInAs(invited.email);
  await kari.waitForURL("/console/review");
  await kari.getByRole("link", { name: "Your account: Kari Koordinator" }).waitFor();

  const stranger = await signInAs("stranger@fjordvik.example");
  assert.match(await stranger.getByRole("alert").innerText(), /no access here.*account:stranger@/);
  await checkPage(stranger, "sign-in-openid");
});
