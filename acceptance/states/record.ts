// Records the state that this build writes, in the folder of its version. `make states` runs it.
import { cpSync, existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { VERSION } from "../../src/common/version.ts";
import { startRelay, startVault, Terraform } from "../../testing/index.ts";
import { resource } from "../../testing/terraform/made-up-state.ts";
import {
  folderOf,
  givenKey,
  MOVED_PASSWORD,
  NOTES,
  openNotes,
  placeholdersFor,
  RECORDING,
  releases,
  substitute,
} from "./recording.ts";

const folder = folderOf(VERSION);
const file = join(folder, RECORDING);
if (existsSync(file)) {
  console.error(`${VERSION} is recorded already. If it is not released yet, delete ${file} and run this again.`);
  process.exit(1);
}
if (!existsSync(folder)) {
  cpSync(folderOf(releases().at(-1)), folder, { recursive: true });
  rmSync(file);
  rmSync(join(folder, NOTES), { recursive: true, force: true });
}

const vault = await startVault({ own: true });
const relay = await startRelay(vault.address);
// Only the newer Terraform stores identities.
const tf = new Terraform({
  cli: "terraform",
  env: { ...vault.env, VAULT_ADDR: relay.address, TF_VAR_key: givenKey() },
});
await tf.copy(folder).write('resource "tls_private_key" "moved" { algorithm = "ED25519" }', "move.tf").converge();
const keys = Object.keys(tf.instances).filter((address) => address.startsWith("tls_private_key."));
const made = Object.fromEntries(keys.map((address) => [address, tf.attributes(address)]));
// This provider has no managed random_password to make one with.
const password = resource("random_password.moved", {
  result: MOVED_PASSWORD,
  length: MOVED_PASSWORD.length,
  ...{ upper: true, lower: true, numeric: true, special: true },
  ...{ min_upper: 0, min_lower: 0, min_numeric: 0, min_special: 0 },
});
tf.write(JSON.stringify({ ...tf.state, resources: [...tf.state.resources, password] }), "terraform.tfstate");
await tf.copy(folder).apply({}, "-refresh-only");

const writes = relay
  .writes()
  .filter(({ path, status }) => status < 300 && !/^\/v1\/(auth|sys\/capabilities)/.test(path))
  .map(({ method, path, body }) => ({ method, path: path.slice("/v1/".length), body: JSON.parse(body) }));
const recording = {
  keys: Object.fromEntries(keys.map((address) => [address, made[address].algorithm])),
  writes,
  state: openNotes(tf.state),
};
const pairs = placeholdersFor(made).map(([placeholder, text]) => [text, placeholder]);
const text = `${JSON.stringify(substitute(recording, pairs), null, 2)}\n`;
if (text.includes("PRIVATE KEY")) throw new Error("A key is inside a longer text, where it cannot be taken out.");
writeFileSync(file, text);
console.log(`Recorded ${file}`);
