import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";

const run = promisify(execFile);
const maxOutputBytes = 64 << 20;

export const repositoryRoot: string = join(import.meta.dirname, "..", "..", "..");

let built: Promise<string> | undefined;

/** Returns the path of the utlegg binary: $UTLEGG_TEST_BINARY, or else one built from this checkout. */
export function binary(): Promise<string> {
  return (built ??= build());
}

async function build(): Promise<string> {
  if (process.env.UTLEGG_TEST_BINARY) return process.env.UTLEGG_TEST_BINARY;
  // A fixed path lets Go skip the link when nothing has changed.
  const path = join(repositoryRoot, "clients", "node_modules", ".cache", "utlegg");
  await run("go", ["build", "-buildvcs=false", "-o", path, "./cmd/utlegg"], { cwd: repositoryRoot });
  return path;
}

/** Returns the environment without the developer's own settings, which could point a test at a real database. */
export function cleanEnvironment(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("UTLEGG_")));
}

/** Runs one utlegg command to its end, and returns what it printed. */
export async function utlegg(...args: string[]): Promise<string> {
  const { stdout } = await run(await binary(), args, { env: cleanEnvironment(), maxBuffer: maxOutputBytes });
  return stdout;
}
