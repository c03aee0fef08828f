import { existsSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Browser, Page } from "playwright-core";
import { launchBrowser } from "./browser.js";
import { Desktop, waitUntil } from "./desktop.js";

// Orca speaks one element in several parts. It has finished when its log has not grown for this long.
const quietMs = 700;

const settings = {
  ".libao": "default_driver=null",
  ".config/speech-dispatcher/speechd.conf": `AudioOutputMethod "libao"\nDefaultModule dummy`,
  ".local/share/orca/orca-customizations.py": `
import orca.debug, orca.settings
orca.debug.debugFile.reconfigure(line_buffering=True)
orca.settings.enableBraille = False
orca.settings.enableSound = False
orca.settings.enableKeyEcho = False
orca.settings.sayAllOnLoad = False`,
};

/**
 * The Orca screen reader and a visible Chromium, on a private desktop. Keys are real X events, so Orca sees them.
 * Key echo and reading a whole page on load are off; the other speech settings are Orca's defaults.
 * Only one Orca can run for each user, so test files that use this must run one at a time.
 */
export class Orca {
  /** For preparing a screen and checking it. Orca does not see input that is sent through it. */
  page!: Page;
  private browser: Browser | undefined;
  private readonly logPath: string;
  private reported = 0;

  private constructor(private readonly desktop: Desktop) {
    this.logPath = join(desktop.home, "orca.log");
  }

  static async start(): Promise<Orca> {
    const orca = new Orca(await Desktop.start());
    try {
      await orca.startScreenReader();
      await orca.startBrowser();
    } catch (error) {
      await orca.close();
      throw error;
    }
    return orca;
  }

  /** Presses one key, named as for xdotool ("Tab", "shift+Tab", "Return"), and returns `hear(expected)`. */
  async press(key: string, expected = /(?:)/): Promise<string> {
    await this.desktop.run("xdotool", "key", key);
    return this.hear(expected);
  }

  /** Waits until Orca has said `expected` and is quiet. Returns all that it has said since the last call. */
  async hear(expected = /(?:)/): Promise<string> {
    const unreported = async (): Promise<string> => (await this.utterances()).slice(this.reported).join(" ");
    await waitUntil(
      async () => expected.test(await unreported()),
      async () => `Orca to say ${expected}. It said: ${await unreported()}`,
    );
    for (let before = -1, size = 0; size !== before; size = (await this.log()).length) {
      before = size;
      await sleep(quietMs);
    }
    const said = (await this.utterances()).slice(this.reported);
    this.reported += said.length;
    return said.join(" ");
  }

  async close(): Promise<void> {
    await this.browser?.close();
    await this.desktop.close();
  }

  private async startScreenReader(): Promise<void> {
    const { desktop } = this;
    for (const [name, text] of Object.entries(settings)) {
      await mkdir(dirname(join(desktop.home, name)), { recursive: true });
      await writeFile(join(desktop.home, name), `${text}\n`);
    }
    desktop.environment.ACCESSIBILITY_ENABLED = "1";
    desktop.spawn("/usr/libexec/at-spi-bus-launcher", "--launch-immediately");
    desktop.spawn("speech-dispatcher", "--run-single", "--timeout", "0");
    await waitUntil(
      () => existsSync(join(desktop.home, "speech-dispatcher", "speechd.sock")),
      () => "speech-dispatcher to start",
    );
    const orca = desktop.spawn("orca", "--debug-file", this.logPath);
    await waitUntil(
      async () => orca.exitCode !== null || (await this.utterances()).length > 0,
      () => "Orca to start",
    );
    if (orca.exitCode !== null) throw new Error("Orca did not start. Is another Orca running for this user?");
  }

  private async startBrowser(): Promise<void> {
    const args = ["--force-renderer-accessibility"];
    this.browser = await launchBrowser({ headless: false, env: this.desktop.environment, args });
    const context = await this.browser.newContext({ locale: "en-GB", viewport: null });
    context.setDefaultTimeout(60_000);
    this.page = await context.newPage();
    await this.desktop.run("xdotool", "search", "--sync", "--onlyvisible", "--class", "chromium", "windowfocus");
    await this.hear();
  }

  private log(): Promise<string> {
    return readFile(this.logPath, "utf8").catch(() => "");
  }

  private async utterances(): Promise<string[]> {
    const spoken = (await this.log()).matchAll(/SPEECH DISPATCHER: Speaking '<speak>(.*?)<\/speak>'/gs);
    return [...spoken].map(([, ssml = ""]) =>
      ssml
        .replace(/<[^>]*>/g, "")
        .replace(/\s+/g, " ")
        .trim(),
    );
  }
}
