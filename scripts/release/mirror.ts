// Makes a release's folder a mirror of all our addresses, and gives the lock file's blocks that go with the release.
// Terraform finds an executable by its name, so each address needs zips of its own. They hold exactly what `install`
// writes, which gives a provider the same checksum whichever way it came.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Address, DROP_IN_ADDRESSES, OWN_ADDRESSES, source } from "../../src/cli/addresses.ts";
import { installedName, packedName } from "../../src/cli/mirror.ts";
import { root } from "../paths.ts";
import { contentChecksum, lockBlock, zipChecksum } from "./checksums.ts";
import { type Platform, systemOf } from "./node-binaries.ts";
import { type OpenedPackage, openPackage } from "./zips.ts";

interface Release extends OpenedPackage {
  platform: Platform;
  zip: Buffer;
}

export const writeJson = (path: string, value: object) => writeFileSync(path, `${JSON.stringify(value, null, 2)}\n`);

/** A mirror is unpacked over those of earlier releases, and its index replaces theirs. So it names them all. */
function indexUpTo(version: string) {
  const released = readFileSync(join(root, "CHANGELOG.md"), "utf8").match(/(?<=^## )\d+\.\d+\.\d+\S*/gm) ?? [];
  return { versions: Object.fromEntries([version, ...released].map((each) => [each, {}])) };
}

function installedChecksum(address: Address, { platform, executableDigest }: Release): string {
  return contentChecksum({ [installedName(address, systemOf(platform))]: executableDigest });
}

/** Writes one address's zips and their index, and gives their checksums. */
function writeAddress(folder: string, address: Address, releases: Release[]): string[] {
  const place = join(folder, source(address));
  mkdirSync(place, { recursive: true });
  const archives = releases.map((release) => {
    const url = packedName(address, release.platform);
    const zip = release.zipExecutableAs(installedName(address, systemOf(release.platform)));
    writeFileSync(join(place, url), zip);
    return [release.platform, { url, hashes: [installedChecksum(address, release), zipChecksum(zip)] }] as const;
  });
  writeJson(join(place, "index.json"), indexUpTo(address.version));
  writeJson(join(place, `${address.version}.json`), { archives: Object.fromEntries(archives) });
  return archives.flatMap(([, { hashes }]) => hashes);
}

/** Takes each platform's zip in the registry's layout. */
export function writeMirror(folder: string, zips: [Platform, Buffer][]): { ownLock: string; dropInLock: string } {
  const releases = zips.map(([platform, zip]) => ({ platform, zip, ...openPackage(zip) }));
  // By the name of their executable, the registry's zips serve this one address too.
  const ofRegistryZips = ({ type }: Address) =>
    type === "tlsvault" ? releases.flatMap(({ digests, zip }) => [contentChecksum(digests), zipChecksum(zip)]) : [];
  const ownBlock = (address: Address) =>
    lockBlock(address, [...writeAddress(folder, address, releases), ...ofRegistryZips(address)]);
  const dropInBlock = (address: Address) =>
    lockBlock(
      address,
      releases.map((release) => installedChecksum(address, release)),
    );
  return { ownLock: OWN_ADDRESSES.map(ownBlock).join("\n"), dropInLock: DROP_IN_ADDRESSES.map(dropInBlock).join("\n") };
}
