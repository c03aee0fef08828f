// Builds the console's scripts into the Go package that embeds them. With --check, it fails if they are out of date.
import { readdir, readFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { repositoryRoot, writeGenerated } from "@utlegg/test-support";
import { build } from "esbuild";

const files = new Map<string, Uint8Array | string>();

const { outputFiles } = await build({
  absWorkingDir: join(import.meta.dirname, ".."),
  entryPoints: ["src/double-click.ts", "src/receipts.ts", "worker/heic-worker.ts"],
  entryNames: "[name]",
  outdir: "out",
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome100", "firefox110", "safari16"],
  banner: { js: "/* Code generated from clients/console by `npm run build`. DO NOT EDIT. */" },
  write: false,
});
for (const { path, contents } of outputFiles) files.set(basename(path), contents);

/** Copies the matching files in each of a package's directories, unchanged, and adds their licences to NOTICE.txt. */
async function copyLibrary(name: string, source: string, wanted: Record<string, RegExp>): Promise<void> {
  const manifest = fileURLToPath(import.meta.resolve(`${name}/package.json`));
  const { version } = JSON.parse(await readFile(manifest, "utf8")) as { version: string };
  const copied: string[] = [];
  let licences = "";
  for (const [directory, pattern] of Object.entries(wanted)) {
    const path = join(dirname(manifest), directory);
    for (const file of (await readdir(path)).sort()) {
      if (file.startsWith("LICENSE")) {
        licences += `\n--- ${join(name, directory, file)} ---\n\n${await readFile(join(path, file), "utf8")}`;
      } else if (pattern.test(file)) {
        files.set(file, await readFile(join(path, file)));
        copied.push(file);
      }
    }
  }
  const notice = `===== ${name} ${version} =====\n\nUnchanged files: ${copied.join(", ")}\nSource code: ${source}\n`;
  files.set("NOTICE.txt", `${String(files.get("NOTICE.txt") ?? "")}${notice}${licences}\n`);
}

// The sandbox, which would run a PDF's own scripts, is left out.
await copyLibrary("pdfjs-dist", "https://github.com/mozilla/pdf.js", {
  ".": /^$/,
  "legacy/build": /^pdf(\.worker)?\.min\.mjs$/,
  wasm: /\.wasm$/,
  standard_fonts: /\.(pfb|ttf)$/,
});
// libheif is under the LGPL, so it must stay a separate file that can be replaced.
await copyLibrary(
  "libheif-js",
  "https://github.com/catdad-experiments/libheif-js and https://github.com/strukturag/libheif",
  {
    "libheif-wasm": /^libheif\.(js|wasm)$/,
  },
);

await writeGenerated(join(repositoryRoot, "internal", "server", "console", "bundle"), files);
