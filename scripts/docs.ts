// Writes the reference pages under docs/. With --check, writes nothing, and fails if any is out of date.
import { existsSync, globSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { provider } from "../src/provider.ts";
import { catalogue } from "./docs/catalogue.ts";
import { pages } from "./docs/pages.ts";
import { root } from "./paths.ts";

const docs = join(root, "docs");
const wanted = pages(provider);
const present = globSync(
  catalogue(provider).map(({ folder }) => `${folder}/*.md`),
  { cwd: docs },
);
const current = (path: string) => (existsSync(join(docs, path)) ? readFileSync(join(docs, path), "utf8") : undefined);
const stale = [...new Set([...wanted.keys(), ...present])].filter((path) => current(path) !== wanted.get(path));

if (!process.argv.includes("--check")) {
  for (const path of stale) {
    const [file, text] = [join(docs, path), wanted.get(path)];
    mkdirSync(dirname(file), { recursive: true });
    if (text === undefined) rmSync(file);
    else writeFileSync(file, text);
  }
} else if (stale.length > 0) {
  console.error(`Out of date, so run \`make docs\`:\n${stale.map((path) => `  docs/${path}`).join("\n")}`);
  process.exitCode = 1;
}
