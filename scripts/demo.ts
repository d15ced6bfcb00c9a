// Takes a key and a password out of Terraform's state with `migrate`, and with real Terraform, Vault and official
// providers. Each line that it prints is read back from them, and it fails if one is not what the step promises.
import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { executable, newUser, Running, scratchFolder, startVault } from "../testing/index.ts";
import { DEFAULT_CLI, DEFAULT_SERVER, programPath, titleOf } from "../testing/programs/pinned.ts";
import { officialMirror } from "../testing/terraform/official-mirror.ts";

const MOUNT = "demo";
const [KEY, PASSWORD] = ["vault_kv_private_key.site", "module.database.vault_kv_password.admin"];

// The server is stopped and every file is removed when this process ends, however it ends.
console.log(`Starting ${titleOf(DEFAULT_SERVER)} in dev mode, and installing the providers into a temporary folder.`);
programPath(DEFAULT_CLI); // Fetches Terraform now, if it has to, and not in the middle of a step.
const [official, ours] = [officialMirror(["tls", "random", "local"]), scratchFolder("mirror")];
const vault = await startVault({ own: true });
const kv = await vault.kv({ path: MOUNT });
const tf = newUser();
Object.assign(tf.env, vault.env);

const tlsvault = async (...args: string[]) =>
  (await new Running([executable, ...args], { cwd: tf.dir, env: tf.env }).done).succeeded();

function step(title: string, text?: string): void {
  console.log(`\n${title}\n`);
  if (text) console.log(`${text.trim().replace(/^(?=.)/gm, "     ")}\n`);
}

/** Returns what the apply did, each kind of action once. */
async function apply(...flags: string[]): Promise<string[]> {
  await tf.run("init", `-plugin-dir=${official}`, `-plugin-dir=${ours}`);
  const { actions } = await tf.apply({}, ...flags);
  await tf.plan({}, "-out=saved.tfplan");
  return [...new Set(Object.values(actions))];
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
  return { key: await read(KEY), password: await read(PASSWORD) };
}

await tlsvault("install", "--dir", ours);

const files = {
  "main.tf": `resource "tls_private_key" "site" {
  algorithm = "ED25519"
}

resource "tls_self_signed_cert" "site" {
  private_key_pem       = tls_private_key.site.private_key_pem
  dns_names             = ["example.com"]
  allowed_uses          = ["server_auth"]
  validity_period_hours = 2160
}

module "database" {
  source = "./database"
}

resource "local_sensitive_file" "login" {
  filename = "login"
  content  = "admin:\${module.database.password}"
}
`,
  "database/main.tf": `resource "random_password" "admin" {
  length = 32
}

output "password" {
  value     = random_password.admin.result
  sensitive = true
}
`,
};
for (const [name, text] of Object.entries(files)) tf.write(text, name);
const certificate = () => tf.attributes("tls_self_signed_cert.site").cert_pem;

step(
  "1. A key with its certificate, and a module's password in a file. Each secret is shown by its hash.",
  Object.entries(files)
    .map(([name, text]) => `# ${name}\n${text}`)
    .join("\n"),
);
await apply();
const original = {
  key: tf.attributes("tls_private_key.site").private_key_pem,
  password: tf.attributes("module.database.random_password.admin").result,
};
const issued = certificate();
show(original, { isStored: true });

const migrate = ["migrate", "--mount", MOUNT, "--cli", programPath(DEFAULT_CLI)];
step(
  `2. \`terraform-provider-tlsvault migrate --mount ${MOUNT}\` shows this diff.`,
  (await tlsvault(...migrate)).stdout,
);
const { stderr: report } = await tlsvault(...migrate, "--write");
step("3. With --write it changes the files, and one apply updates everything in place.", report.split("\n\n")[0]);
assert.deepEqual(await apply(), ["update"]);
const moved = await inVault();
show(moved, { isStored: false });
assert.deepEqual([moved, certificate(), tf.read("login")], [original, issued, `admin:${original.password}`]);
await tlsvault("scan", "--all", "terraform.tfstate");
console.log("\n   Both are the same as before, and so is the certificate. Older copies of the state still hold them.");

step("4. With -replace on both, Vault gets new ones, which no state has ever held.");
await apply(`-replace=${KEY}`, `-replace=${PASSWORD}`);
const rotated = await inVault();
show(rotated, { isStored: false });
assert.ok(rotated.key !== original.key && rotated.password !== original.password);
assert.ok(!Object.values(rotated).some((secret) => tf.stores(secret)));
assert.ok(certificate() !== issued && tf.read("login") === `admin:${rotated.password}`);
console.log("\n   The certificate and the file have followed.");
