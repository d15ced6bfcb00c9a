import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { executable, scratchFolder, Terraform } from "../index.ts";
import { python } from "../programs/packages.ts";

export const MIB = 2 ** 20;
export const SOAK = Boolean(process.env.SOAK);

const quoted = (word) => `'${String(word).replaceAll("'", "'\\''")}'`;

/** Terraform with a provider that is ended if it takes more memory or processor time than this. */
export function cappedTerraform({ mebibytes = 256, seconds = 20, env = {} } = {}) {
  const folder = scratchFolder("capped");
  const [launcher, usageFile] = [join(folder, "provider"), join(folder, "usage")];
  const command = [
    python(),
    "-I",
    "-S",
    join(import.meta.dirname, "capped.py"),
    usageFile,
    mebibytes,
    seconds,
    executable,
  ];
  writeFileSync(launcher, `#!/bin/sh\nexec ${command.map(quoted).join(" ")}\n`, { mode: 0o755 });

  /** The most that any one process of the provider has used so far. */
  function usage() {
    const rows = readFileSync(usageFile, "utf8").trim().split("\n");
    const most = (column) => Math.max(...rows.map((row) => Number(row.split(" ")[column])));
    assert.ok(most(0) > 20, "The provider's memory was not measured.");
    return { mebibytes: most(0), seconds: Number(most(1).toFixed(1)) };
  }
  return Object.assign(new Terraform({ executable: launcher, env }), { usage });
}

/** A JSON object of exactly this many bytes. */
export const secretOfSize = (bytes) => JSON.stringify({ a: "x".repeat(bytes - '{"a":""}'.length) });

/** Writes the file `secret.json` to Vault. */
export const secretFromFile = (kv, name) => `
  resource "vault_kv_secret_v2" "it" {
    mount                = "${kv.mount}"
    name                 = "${name}"
    data_json_wo         = sensitive(file("secret.json"))
    data_json_wo_version = 1
  }`;
