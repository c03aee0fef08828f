import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

const waitTimeoutMs = 90_000;
const pollMs = 100;
const stopSignals = ["SIGINT", "SIGTERM"];

/** Calls `read` until it returns a truthy value, and returns that. After 90 seconds it throws, with `describe()`. */
export async function waitUntil<Value>(
  read: () => Value | Promise<Value>,
  describe: () => string | Promise<string>,
): Promise<NonNullable<Value>> {
  for (const deadline = Date.now() + waitTimeoutMs; Date.now() < deadline; await sleep(pollMs)) {
    const value = await read();
    if (value) return value;
  }
  throw new Error(`Timed out waiting for ${await describe()}`);
}

/** A private X display, session bus and home directory, for programs that cannot run headless. */
export class Desktop {
  readonly environment: Record<string, string>;
  private readonly children: ChildProcess[] = [];

  // Ctrl-C does not reach other process groups, and an Orca that is left running would stop the next test run.
  private readonly closeAndExit = (): void => void this.close().finally(() => process.exit(1));

  private constructor(readonly home: string) {
    this.environment = { PATH: process.env.PATH ?? "", HOME: home, XDG_RUNTIME_DIR: home, LANG: "C.UTF-8" };
    for (const signal of stopSignals) process.once(signal, this.closeAndExit);
  }

  static async start(): Promise<Desktop> {
    const desktop = new Desktop(await mkdtemp(join(tmpdir(), "utlegg-desktop-")));
    try {
      const display = desktop.spawn("Xvfb", "-displayfd", "1", "-screen", "0", "1280x1024x24", "-nolisten", "tcp");
      desktop.environment.DISPLAY = `:${await firstLine(display)}`;
      const address = `--address=unix:path=${join(desktop.home, "bus")}`;
      const bus = desktop.spawn("dbus-daemon", "--session", "--nofork", "--print-address", address);
      desktop.environment.DBUS_SESSION_BUS_ADDRESS = await firstLine(bus);
    } catch (error) {
      await desktop.close();
      throw error;
    }
    return desktop;
  }

  /** Starts a program that runs until `close`. */
  spawn(program: string, ...args: string[]): ChildProcess {
    // Its own process group lets `close` also end the programs that it starts.
    const child = spawn(program, args, { env: this.environment, detached: true, stdio: ["ignore", "pipe", "ignore"] });
    child.stdout.resume();
    this.children.push(child);
    return child;
  }

  /** Runs a program to its end, and returns what it printed. */
  async run(program: string, ...args: string[]): Promise<string> {
    return (await promisify(execFile)(program, args, { env: this.environment })).stdout;
  }

  async close(): Promise<void> {
    for (const signal of stopSignals) process.off(signal, this.closeAndExit);
    for (const child of this.children.reverse()) {
      if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) continue;
      // Orca can ignore SIGTERM while it speaks. Xvfb needs it, to remove its socket.
      process.kill(-child.pid, child.spawnfile === "Xvfb" ? "SIGTERM" : "SIGKILL");
      await once(child, "exit");
    }
    await rm(this.home, { recursive: true, force: true, maxRetries: 3 });
  }
}

function firstLine(child: ChildProcess): Promise<string> {
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("exit", (status) => reject(new Error(`${child.spawnfile} ended with ${status}`)));
    if (child.stdout) createInterface({ input: child.stdout }).once("line", resolve);
  });
}
