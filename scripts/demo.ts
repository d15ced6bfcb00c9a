// Takes a key out of Terraform's state, with the real executable, Terraform and Vault. Each line that it prints is
// read back from them, and it fails if one is not what the step promises.
import assert from "node:assert/strict";
import { createPublicKey, hash } from "node:crypto";
import { executable, newUser, Running, startVault } from "../testing/index.ts";
import { DEFAULT_CLI, DEFAULT_SERVER, programPath, titleOf } from "../testing/programs/pinned.ts";

// The server is stopped and every file is removed when this process ends, however it ends.
console.log(
  `Starting ${titleOf(DEFAULT_SERVER)} in dev mode, and installing the provider into a temporary home directory.`,
);
programPath(DEFAULT_CLI); // Fetches Terraform now, if it has to, and not in the middle of a step.
const vault = await startVault({ own: true });
const kv = await vault.kv({ path: "demo" });
const tf = newUser().copy("terraform/modules", "modules");
Object.assign(tf.env, vault.env);
(await new Running([executable, "install"], { env: tf.env }).done).succeeded();

function fingerprint(pem: string): string {
  return hash("sha256", createPublicKey(pem).export({ type: "spki", format: "der" })).slice(0, 24);
}

function show(label: string, text: string): void {
  console.log(`   ${label.padEnd(12)}${text}`);
}

interface Step {
  title: string;
  module: "key" | "vault-key";
  settings: Record<string, string | number | boolean>;
  /** Whether the state should hold the key afterwards. */
  stored: boolean;
}

/** Applies one call of a module, shows where the key is then, and returns its fingerprint. */
async function apply({ title, module, settings, stored }: Step): Promise<string> {
  const lines = Object.entries({ source: `./modules/${module}`, ...settings }).map(
    ([name, value]) => `${name} = ${JSON.stringify(value)}`,
  );
  console.log(`\n${title}`);
  show("module", lines.join(", "));
  tf.write(`module "service" {\nmount = "${kv.mount}"\n${lines.join("\n")}\n}\n`);
  await tf.run("init");
  await tf.apply();
  await tf.plan({}, "-out=saved.tfplan");

  const name = String(settings.name);
  const key = (await kv.get(name)).private_key;
  show("Vault", `holds key ${fingerprint(key)} as version ${await kv.version(name)} of ${kv.mount}/${name}`);
  const places = tf.storedIn(key);
  for (const [label, found] of [
    ["state", places.some((place) => /^terraform\.tfstate( |$)/.test(place))],
    ["saved plan", places.some((place) => place.startsWith("saved.tfplan"))],
  ] as const) {
    show(label, found ? "HOLDS THE PRIVATE KEY" : "does not hold the key");
    assert.equal(found, stored);
  }
  return fingerprint(key);
}

const ephemeral = { name: "api", ephemeral_key: true };
const keys = [
  await apply({ title: "1. A key made the usual way", module: "key", settings: { name: "api" }, stored: true }),
  await apply({ title: "2. Switched to an ephemeral key", module: "key", settings: ephemeral, stored: false }),
  await apply({ title: "3. Rotated", module: "key", settings: { ...ephemeral, rotation: 2 }, stored: false }),
];
assert.equal(new Set(keys).size, 3);
await tf.destroy();

const before = await apply({
  title: "4. Another stored key, which this time must not change",
  module: "key",
  settings: { name: "signing" },
  stored: true,
});
const after = await apply({
  title: "5. Moved from tls_private_key to vault_kv_private_key",
  module: "vault-key",
  settings: { name: "signing" },
  stored: false,
});
assert.equal(after, before);
assert.equal(fingerprint(tf.attributes("module.service.vault_kv_private_key.this").public_key_pem), before);

console.log(`\nFingerprint before the move: ${before}\nFingerprint after the move:  ${after}`);
console.log(
  "The key left the state without being rotated. Older copies of the state, such as its backup, still hold it.",
);
