// Writes a release in the registry's layout, with a mirror and lock files: release.ts [--out DIR] [PLATFORM...]
// Zips of this version that are already there are kept and indexed, so platforms can be built on different machines.
import { execFileSync } from "node:child_process";
import { hash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { OWN_ORIGIN } from "../src/cli/addresses.ts";
import { PROGRAM } from "../src/cli/messages.ts";
import { executableName } from "../src/cli/platform.ts";
import { VERSION } from "../src/common/version.ts";
import { type Bundle, bundle } from "./executable/bundle.ts";
import { packageExecutable } from "./executable/package.ts";
import { root } from "./paths.ts";
import { LICENCES_FILE, thirdPartyLicences } from "./release/licences.ts";
import { writeJson, writeMirror } from "./release/mirror.ts";
import { ALL_PLATFORMS, type Platform, releaseTarget } from "./release/node-binaries.ts";
import { zipPackage } from "./release/zips.ts";

const { values, positionals } = parseArgs({ options: { out: { type: "string" } }, allowPositionals: true });
const folder = resolve(values.out ?? join(root, "dist", "release"));

const asset = (ending: string) => `${PROGRAM}_${VERSION}_${ending}`;
const sha256 = (name: string) => hash("sha256", readFileSync(join(folder, name)));

async function writeZip(platform: Platform, bundled: Bundle, licences: Record<string, string>): Promise<void> {
  const target = releaseTarget(platform);
  const built = join(folder, platform);
  packageExecutable(bundled, target, built);
  const zipping = zipPackage(executableName(`${PROGRAM}_v${VERSION}`, target.platform), readFileSync(built), licences);
  rmSync(built);
  writeFileSync(join(folder, asset(`${platform}.zip`)), await zipping);
  const unsigned = target.platform === "darwin" && process.platform !== "darwin";
  console.log(`${asset(`${platform}.zip`)}${unsigned ? " (unsigned: see docs/maintaining.md)" : ""}`);
}

function writeChecksums(platforms: Platform[]): void {
  writeJson(join(folder, asset("manifest.json")), { version: 1, metadata: { protocol_versions: ["6.0"] } });
  const names = [...platforms.map((platform) => asset(`${platform}.zip`)), asset("manifest.json")].sort();
  const sums = join(folder, asset("SHA256SUMS"));
  writeFileSync(sums, names.map((name) => `${sha256(name)}  ${name}\n`).join(""));
  rmSync(`${sums}.sig`, { force: true });
  const key = process.env.GPG_FINGERPRINT;
  if (key) execFileSync("gpg", ["--batch", "--local-user", key, "--output", `${sums}.sig`, "--detach-sign", sums]);
  console.log(`${asset("SHA256SUMS")} (${key ? "signed" : "not signed, since GPG_FINGERPRINT is not set"})`);
}

function writeMirrorAndLocks(platforms: Platform[], licences: Record<string, string>): void {
  const { ownLock, dropInLock } = writeMirror(
    folder,
    platforms.map((platform) => [platform, readFileSync(join(folder, asset(`${platform}.zip`)))]),
  );
  for (const [name, text] of Object.entries(licences)) writeFileSync(join(folder, OWN_ORIGIN, name), text);
  writeFileSync(join(folder, asset("lock.hcl")), ownLock);
  writeFileSync(join(folder, asset("drop-in.lock.hcl")), dropInLock);
  console.log(`${asset("lock.hcl")}, and the mirror in ${OWN_ORIGIN}/`);
}

const unknown = positionals.find((name) => !ALL_PLATFORMS.some((platform) => platform === name));
if (unknown) {
  console.error(`Unknown platform ${unknown}: choose from ${ALL_PLATFORMS.join(", ")}.`);
  process.exit(1);
}

const bundled = await bundle("src/main.ts");
const licences = {
  "LICENSE.txt": readFileSync(join(root, "LICENSE"), "utf8"),
  [LICENCES_FILE]: thirdPartyLicences(bundled),
};
mkdirSync(folder, { recursive: true });
const wanted = ALL_PLATFORMS.filter((platform) => positionals.length === 0 || positionals.includes(platform));
// Each zip is compressed on a thread of its own while the next executable is packaged.
await Promise.all(wanted.map((platform) => writeZip(platform, bundled, licences)));
const present = ALL_PLATFORMS.filter((platform) => existsSync(join(folder, asset(`${platform}.zip`))));
writeChecksums(present);
writeMirrorAndLocks(present, licences);
