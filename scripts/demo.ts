// Takes a key and a password out of Terraform's state, with the real executable, Terraform, Vault and official
// providers. Each line that it prints is read back from them, and it fails if one is not what the step promises.
import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { executable, newUser, Running, requiredProviders, scratchFolder, startVault } from "../testing/index.ts";
import { DEFAULT_CLI, DEFAULT_SERVER, programPath, titleOf } from "../testing/programs/pinned.ts";
import { officialMirror } from "../testing/terraform/official-mirror.ts";

const MOUNT = "demo";
/** The exit codes of `scan`. */
const [CLEAN, FOUND] = [0, 2];

// The server is stopped and every file is removed when this process ends, however it ends.
console.log(`Starting ${titleOf(DEFAULT_SERVER)} in dev mode, and installing the providers into a temporary folder.`);
programPath(DEFAULT_CLI); // Fetches Terraform now, if it has to, and not in the middle of a step.
const [official, ours] = [officialMirror(["tls", "random"]), scratchFolder("mirror")];
const vault = await startVault({ own: true });
const kv = await vault.kv({ path: MOUNT });
const tf = newUser();
Object.assign(tf.env, vault.env);

async function tlsvault(code: number, ...args: string[]): Promise<string> {
  const run = await new Running([executable, ...args], { cwd: tf.dir, env: tf.env }).done;
  assert.equal(run.code, code, run.text);
  return run.stdout;
}

function step(title: string, text?: string): void {
  console.log(`\n${title}\n`);
  if (text) console.log(`${text.trim().replace(/^(?=.)/gm, "     ")}\n`);
}

async function apply(configuration: string): Promise<void> {
  await tf.write(configuration).run("init", `-plugin-dir=${official}`, `-plugin-dir=${ours}`);
  await tf.apply();
  await tf.plan({}, "-out=saved.tfplan");
}

/** Searches the state, with its private bytes, and a saved plan for each secret, and prints where it is. */
function show(secrets: Record<string, string>, { isStored }: { isStored: boolean }): void {
  for (const [name, secret] of Object.entries(secrets)) {
    const places = tf.storedIn(secret);
    const found = [/^terraform\.tfstate( |$)/, /^saved\.tfplan/].map((file) => places.some((it) => file.test(it)));
    assert.deepEqual(found, [isStored, isStored]);
    const where = isStored ? "IN THE STATE AND THE PLAN" : "in Vault, and not in the state or the plan";
    console.log(`   ${name.padEnd(10)}${hash("sha256", secret).slice(0, 24)}  ${where}`);
  }
}

async function inVault() {
  async function read(address: string): Promise<string> {
    const { name, field } = tf.attributes(address);
    return (await kv.get(name))[field];
  }
  return { key: await read("vault_kv_private_key.signing"), password: await read("vault_kv_password.db") };
}

await tlsvault(0, "install", "--dir", ours);

const usual = `
resource "tls_private_key" "signing" { algorithm = "ED25519" }
resource "random_password" "db" { length = 32 }
`;
step("1. A key and a password, made by hashicorp/tls and hashicorp/random. Each is shown by its hash.", usual);
await apply(usual);
const original = {
  key: tf.attributes("tls_private_key.signing").private_key_pem,
  password: tf.attributes("random_password.db").result,
};
show(original, { isStored: true });

const blocks = await tlsvault(FOUND, "scan", "terraform.tfstate", "--hcl", "--mount", MOUNT);
step(
  `2. \`terraform-provider-tlsvault scan --hcl --mount ${MOUNT}\` writes their move, and one apply makes it.`,
  blocks,
);
await apply(requiredProviders("vault") + blocks);
const moved = await inVault();
show(moved, { isStored: false });
assert.deepEqual(moved, original);
await tlsvault(CLEAN, "scan", "terraform.tfstate");
console.log("\n   Both are the same as before. Older copies of the state, such as its backup, still hold them.");

step("3. With `rotation = 1` on both, Vault gets new ones, which no state has ever held.");
await apply(requiredProviders("vault") + blocks.replace(/^resource .*\{$/gm, "$&\n  rotation = 1"));
const rotated = await inVault();
show(rotated, { isStored: false });
assert.ok(rotated.key !== original.key && rotated.password !== original.password);
assert.ok(!Object.values(rotated).some((secret) => tf.stores(secret)));
