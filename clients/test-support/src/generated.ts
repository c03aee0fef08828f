import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join, relative } from "node:path";
import { repositoryRoot } from "./command.js";

/** Makes a directory contain exactly these files. With `--check` on the command line, it fails if it does not already. */
export async function writeGenerated(directory: string, files: Map<string, Uint8Array | string>): Promise<void> {
  if (!process.argv.includes("--check")) {
    await rm(directory, { recursive: true, force: true });
    await mkdir(directory, { recursive: true });
    for (const [name, contents] of files) await writeFile(join(directory, name), contents);
    return;
  }
  for (const name of new Set([...files.keys(), ...(await readdir(directory))])) {
    const path = join(directory, name);
    const [present, wanted] = [await readFile(path).catch(() => undefined), files.get(name)];
    if (wanted !== undefined && present?.equals(Buffer.from(wanted))) continue;
    console.error(`${relative(repositoryRoot, path)} is out of date: run "npm run build" in clients/, and commit it`);
    process.exitCode = 1;
  }
}
