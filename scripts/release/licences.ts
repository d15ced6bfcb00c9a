// Gathers the licences of all that is inside the executable. As a command, writes them beside it, for `npm pack`.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Bundle, bundle } from "../executable/bundle.ts";
import { generate } from "../generate.ts";
import { root } from "../paths.ts";
import { nodeLicenceFile } from "./node-binaries.ts";

export const LICENCES_FILE = "THIRD-PARTY-LICENSES.txt";

function section(title: string, text: string): string {
  return `${"=".repeat(80)}\n${title}\n${"=".repeat(80)}\n\n${text.trim()}\n`;
}

function packageSection(folder: string): string {
  const read = (name: string) => readFileSync(join(root, folder, name), "utf8");
  const { name, version, license, author } = JSON.parse(read("package.json"));
  const texts = readdirSync(join(root, folder))
    .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
    .map(read);
  if (texts.length === 0 && !license) throw new Error(`${name} is bundled, and names no licence.`);
  const by = author ? ` by ${author.name ?? author}` : "";
  return section(`${name} ${version}`, texts.join("\n\n") || `Published${by} under ${license}, with no licence file.`);
}

export function thirdPartyLicences({ inputs }: Bundle): string {
  const folders = new Set(inputs.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []));
  const node = section("Node.js", readFileSync(nodeLicenceFile(), "utf8"));
  return [...[...folders].sort().map(packageSection), node].join("\n");
}

if (import.meta.main) {
  generate();
  mkdirSync(join(root, "dist"), { recursive: true });
  writeFileSync(join(root, "dist", LICENCES_FILE), thirdPartyLicences(await bundle("src/main.ts")));
}
