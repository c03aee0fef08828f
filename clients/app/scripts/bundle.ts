// Builds the app into the Go package that embeds it. With --check, it fails if what is there is out of date.
import { createHash } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { repositoryRoot, writeGenerated } from "@utlegg/test-support";
import { build, type BuildOptions } from "esbuild";

const root = join(import.meta.dirname, "..");
const files = new Map<string, Uint8Array>();

async function compile(options: BuildOptions): Promise<void> {
  const { outputFiles } = await build({
    absWorkingDir: root,
    outdir: "out",
    bundle: true,
    minify: true,
    target: ["chrome100", "firefox110", "safari16"],
    ...options,
    write: false,
  });
  for (const { path, contents } of outputFiles) files.set(basename(path), contents);
}

for (const name of (await readdir(join(root, "public"))).sort()) {
  files.set(name, await readFile(join(root, "public", name)));
}

const preactLicence = await readFile(
  fileURLToPath(new URL("LICENSE", import.meta.resolve("preact/package.json"))),
  "utf8",
);
const generated = "/* Code generated from clients/app by `npm run build`. DO NOT EDIT. */";
await compile({
  entryPoints: [
    { in: "src/main.tsx", out: "app" },
    { in: "src/styles/app.css", out: "app" },
  ],
  format: "esm",
  banner: { js: generated, css: generated },
  footer: { js: `/*! Includes Preact.\n\n${preactLicence}*/` },
});

const digest = createHash("sha256");
for (const [name, contents] of files) digest.update(name).update(contents);
const addresses = [...files.keys()].map((name) => (name === "index.html" ? "./" : name));
await compile({
  entryPoints: ["worker/service-worker.ts"],
  banner: { js: generated },
  define: { FILES: JSON.stringify(addresses), VERSION: JSON.stringify(digest.digest("hex").slice(0, 16)) },
});

await writeGenerated(join(repositoryRoot, "internal", "server", "webapp", "bundle"), files);
