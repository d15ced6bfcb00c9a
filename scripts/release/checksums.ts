// The two kinds of checksum that Terraform keeps in .terraform.lock.hcl, and that file's blocks.
import { hash } from "node:crypto";
import { type Address, source } from "../../src/cli/addresses.ts";

/** Of a package's files, zipped or not. It takes the SHA-256 of each, by name. */
export function contentChecksum(digests: Record<string, string>): string {
  const lines = Object.keys(digests)
    .sort()
    .map((name) => `${digests[name]}  ${name}\n`);
  return `h1:${hash("sha256", lines.join(""), "base64")}`;
}

export const zipChecksum = (zip: Uint8Array) => `zh:${hash("sha256", zip)}`;

export function lockBlock(address: Address, checksums: string[]): string {
  const lines = checksums.toSorted().map((checksum) => `    "${checksum}",\n`);
  return `provider "${source(address)}" {\n  version = "${address.version}"\n  hashes = [\n${lines.join("")}  ]\n}\n`;
}
