import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { generateKey } from "../../src/pki/generate-key.ts";
import { ECDSA_CURVES, KEY_DEFAULTS } from "../../src/pki/key-spec.ts";

export const KEY_KINDS = ["RSA", ...ECDSA_CURVES, "ED25519"];

/** A new private key of one of `KEY_KINDS`. */
export function newKey(kind = "P256") {
  const spec = ECDSA_CURVES.includes(kind) ? { algorithm: "ECDSA", ecdsaCurve: kind } : { algorithm: kind };
  return generateKey({ ...KEY_DEFAULTS, ...spec });
}

/** Runs a shell command, such as openssl or ssh-keygen, beside the given files. Throws if it fails. */
export function tool(command, files = {}) {
  const cwd = mkdtempSync(join(tmpdir(), "pki-"));
  try {
    for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content, { mode: 0o600 });
    return execFileSync("sh", ["-c", command], { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] });
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
