// Drives Debian's own WebKit and Firefox. Both get the few commands that the main path needs.
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { Desktop, waitUntil } from "@utlegg/test-support";
import puppeteer from "puppeteer-core";

const timeoutMs = 60_000;

/** Elements are found by XPath, and each command waits for its element. */
export interface Driver {
  open(url: string): Promise<void>;
  reload(): Promise<void>;
  click(xpath: string): Promise<void>;
  type(xpath: string, text: string): Promise<void>;
  attach(xpath: string, path: string): Promise<void>;
  /** Returns the value of a JavaScript expression, after waiting for it if it is a promise. */
  evaluate<Value>(expression: string): Promise<Value>;
  close(): Promise<void>;
}

/** Playwright needs its own build of Firefox, so Puppeteer drives this one. */
export async function startFirefox(): Promise<Driver> {
  const browser = await puppeteer.launch({
    browser: "firefox",
    executablePath: "/usr/bin/firefox-esr",
    timeout: timeoutMs,
    extraPrefsFirefox: {
      "app.update.enabled": false,
      "datareporting.policy.dataSubmissionEnabled": false,
      "toolkit.telemetry.enabled": false,
    },
  });
  const page = await browser.newPage();
  const find = async (xpath: string) => {
    const element = (await page.waitForSelector(`xpath/${xpath}`, { timeout: timeoutMs }))!;
    await element.evaluate((found) => found.scrollIntoView({ block: "center" }));
    return element;
  };
  return {
    open: async (url) => void (await page.goto(url)),
    reload: async () => void (await page.reload()),
    click: async (xpath) => (await find(xpath)).click(),
    type: async (xpath, text) => (await find(xpath)).type(text),
    attach: async (xpath, path) => (await (await find(xpath)).toElement("input")).uploadFile(path),
    evaluate: <Value>(expression: string) => page.evaluate(expression) as Promise<Value>,
    close: () => browser.close(),
  };
}

export async function startWebKit(): Promise<Driver> {
  const [desktop, port] = [await Desktop.start(), await freePort()];
  const call = async <Value>(path: string, body: object): Promise<Value> => {
    const response = await fetch(`http://127.0.0.1:${port}/session${path}`, {
      method: "POST",
      body: JSON.stringify(body),
    });
    const { value } = (await response.json()) as { value: Value };
    if (!response.ok) throw new Error(`WebDriver ${path} ${JSON.stringify(body)}: ${JSON.stringify(value)}`);
    return value;
  };
  let sessionId: string;
  try {
    desktop.spawn("WebKitWebDriver", `--port=${port}`, "--host=127.0.0.1");
    await waitUntil(
      () => fetch(`http://127.0.0.1:${port}/status`).catch(() => null),
      () => "WebKitWebDriver to start",
    );
    ({ sessionId } = await call<{ sessionId: string }>("", {
      capabilities: { alwaysMatch: { timeouts: { implicit: timeoutMs } } },
    }));
  } catch (error) {
    await desktop.close();
    throw error;
  }
  const command = <Value = void>(path: string, body: object = {}): Promise<Value> => call(`/${sessionId}${path}`, body);
  const onElement = async (xpath: string, action: string, body?: object): Promise<void> => {
    const element = await command<Record<string, string>>("/element", { using: "xpath", value: xpath });
    await command("/execute/sync", { script: "arguments[0].scrollIntoView({ block: 'center' })", args: [element] });
    await command(`/element/${Object.values(element)[0]}/${action}`, body);
  };
  const type = (xpath: string, text: string): Promise<void> => onElement(xpath, "value", { text });
  return {
    open: (url) => command("/url", { url }),
    reload: () => command("/refresh"),
    click: (xpath) => onElement(xpath, "click"),
    type,
    attach: type,
    evaluate: (expression) => command("/execute/sync", { script: `return ${expression}`, args: [] }),
    close: () => desktop.close(),
  };
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
