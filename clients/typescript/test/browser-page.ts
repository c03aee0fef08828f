// What browser.test.ts runs in its page.
import { createElement, memo, StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { useCatalog, useClaim, useClaims, useClient, useStatus } from "../src/adapters/react.js";
import { type Account, type Client, indexedDBStorage } from "../src/index.js";
import { generation, generationsIn } from "./generations.js";

const storage = indexedDBStorage();
const root = createRoot(document.body.appendChild(document.createElement("main")));

export const page = {
  client: null as Client | null,
  /** The ID of each row that was rendered. */
  renders: [] as string[],
  show: (account: Account | null) => root.render(createElement(StrictMode, null, createElement(App, { account }))),
  generations: async () => generationsIn(await storage("killed")),

  /** Commits a generation. After `killAt` writes, it asks the test to kill the page, and does nothing until then. */
  async commit(number: number, killAt = Infinity): Promise<boolean> {
    const { put } = IDBObjectStore.prototype;
    let writes = 0;
    IDBObjectStore.prototype.put = function (...args) {
      const request = put.apply(this, args);
      request.onsuccess = () => {
        writes++;
        if (writes !== killAt) return;
        const kill = new XMLHttpRequest();
        kill.open("POST", "/kill", false);
        kill.send();
      };
      return request;
    };
    return (await storage("killed")).commit(number - 1, generation(number));
  },
};

function App({ account }: { account: Account | null }) {
  page.client = useClient(account && { account, storage }).client;
  return page.client ? createElement(List, { client: page.client }) : "closed";
}

function List({ client }: { client: Client }) {
  const rows = useClaims(client).map(({ offlineId }) => createElement(Row, { key: offlineId, client, offlineId }));
  const heading = `${useStatus(client).connection} at ${useCatalog(client)?.settings.rate_per_km}, ${rows.length} claims`;
  return createElement("ul", null, createElement("h1", null, heading), rows);
}

const Row = memo(({ client, offlineId }: { client: Client; offlineId: string }) => {
  const claim = useClaim(client, offlineId);
  page.renders.push(offlineId);
  return createElement("li", null, `${claim?.values.amount_nok} ${claim?.standing}`);
});

Object.assign(window, { page });
