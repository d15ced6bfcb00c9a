// Writes a release in the registry's layout, which is also a network mirror: release.ts [--out DIR] [PLATFORM...]
// Zips of this version that are already there are kept and indexed, so platforms can be built on different machines.
import { execFileSync } from "node:child_process";
import { hash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs, promisify } from "node:util";
import { type AsyncZippable, zip } from "fflate";
import { OWN_ORIGIN } from "../src/cli/addresses.ts";
import { PROGRAM } from "../src/cli/messages.ts";
import { executableName } from "../src/cli/platform.ts";
import { VERSION } from "../src/common/version.ts";
import { type Bundle, bundle } from "./executable/bundle.ts";
import { packageExecutable } from "./executable/package.ts";
import { root } from "./paths.ts";
import { LICENCES_FILE, thirdPartyLicences } from "./release/licences.ts";
import { ALL_PLATFORMS, type Platform, releaseTarget } from "./release/node-binaries.ts";

const { values, positionals } = parseArgs({ options: { out: { type: "string" } }, allowPositionals: true });
const folder = resolve(values.out ?? join(root, "dist", "release"));

const asset = (ending: string) => `${PROGRAM}_${VERSION}_${ending}`;
const sha256 = (name: string) => hash("sha256", readFileSync(join(folder, name)));
const writeJson = (path: string, value: object) => writeFileSync(path, `${JSON.stringify(value, null, 2)}\n`);

/** Without a Unix origin and mode in the zip, Terraform unpacks a file that it cannot run. */
function unixFile(bytes: Uint8Array, mode: number): AsyncZippable[string] {
  return [bytes, { os: 3, attrs: (0o100000 | mode) * 0x10000 }];
}

async function writeZip(platform: Platform, bundled: Bundle, licences: string): Promise<void> {
  const target = releaseTarget(platform);
  const built = join(folder, platform);
  packageExecutable(bundled, target, built);
  const files = {
    [executableName(`${PROGRAM}_v${VERSION}`, target.platform)]: unixFile(readFileSync(built), 0o755),
    "LICENSE.txt": unixFile(readFileSync(join(root, "LICENSE")), 0o644),
    [LICENCES_FILE]: unixFile(Buffer.from(licences), 0o644),
  };
  rmSync(built);
  writeFileSync(join(folder, asset(`${platform}.zip`)), await promisify<AsyncZippable, Uint8Array>(zip)(files));
  const unsigned = target.platform === "darwin" && process.platform !== "darwin";
  console.log(`${asset(`${platform}.zip`)}${unsigned ? " (unsigned: see docs/releasing.md)" : ""}`);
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

function writeMirrorIndex(platforms: Platform[]): void {
  const index = join(folder, OWN_ORIGIN, "tlsvault");
  const archives = platforms.map((platform) => {
    const name = asset(`${platform}.zip`);
    return [platform, { url: `../../../${name}`, hashes: [`zh:${sha256(name)}`] }];
  });
  mkdirSync(index, { recursive: true });
  writeJson(join(index, "index.json"), { versions: { [VERSION]: {} } });
  writeJson(join(index, `${VERSION}.json`), { archives: Object.fromEntries(archives) });
}

const unknown = positionals.find((name) => !ALL_PLATFORMS.some((platform) => platform === name));
if (unknown) {
  console.error(`Unknown platform ${unknown}: choose from ${ALL_PLATFORMS.join(", ")}.`);
  process.exit(1);
}

const bundled = await bundle("src/main.ts");
const licences = thirdPartyLicences(bundled);
mkdirSync(folder, { recursive: true });
const wanted = ALL_PLATFORMS.filter((platform) => positionals.length === 0 || positionals.includes(platform));
// Each zip is compressed on a thread of its own while the next executable is packaged.
await Promise.all(wanted.map((platform) => writeZip(platform, bundled, licences)));
const present = ALL_PLATFORMS.filter((platform) => existsSync(join(folder, asset(`${platform}.zip`))));
writeChecksums(present);
writeMirrorIndex(present);
