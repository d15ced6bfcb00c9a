// Runs the code blocks of docs/migrating.md, with a real `init`, on states that the official providers wrote.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startRelay, startVault } from "../testing/index.ts";
import { DEFAULT_CLI, titleOf } from "../testing/programs/pinned.ts";
import { BOTH_CLIS, codeBlocksOf, follow, switchingUser } from "../testing/terraform/switching-user.ts";

const vault = await startVault();
const [
  migrateCommands,
  ourSources,
  moduleCheck,
  besideSources,
  movedKey,
  deleteBackups,
  withoutOurTypes,
  applyCommands,
  ...unused
] = codeBlocksOf("docs/migrating.md");

const providerBlock = `provider "vault" { address = "${vault.address}" }\n`;
const storedKey = 'resource "tls_private_key" "service" { algorithm = "RSA" }\n';
const storedCertificate = withoutOurTypes
  .slice(withoutOurTypes.indexOf('resource "tls'))
  .replace(/data\.vault.*/, "tls_private_key.service.private_key_pem");
const secret = (name, value) => `resource "vault_kv_secret_v2" "${name}" {
  mount     = "secret"
  name      = "${name}-key"
  data_json = jsonencode(${value})
}\n`;
const stored = providerBlock + storedKey + storedCertificate;

/** A user with a key and its certificate. The server's address is in the provider block alone. */
async function userOfOfficialProviders(cli, files) {
  const [kv, tf] = [await vault.kv(), await switchingUser(cli, { VAULT_TOKEN: vault.rootToken })];
  const mounted = (text) => text.replace(/(?<=mount += "|--mount )secret/g, kv.mount);
  const write = (hcl, name) => tf.write(mounted(hcl), name);
  for (const [name, hcl] of Object.entries(files)) write(hcl, name);
  await follow(tf, applyCommands);
  const key = tf.attributes("tls_private_key.service").private_key_pem;
  const certificate = tf.attributes("tls_self_signed_cert.service").cert_pem;

  async function assertBothAreKept() {
    assert.deepEqual(await kv.get("service-key"), { private_key: key });
    assert.equal(tf.attributes("tls_self_signed_cert.service").cert_pem, certificate);
  }
  return { tf, key, mounted, write, assertBothAreKept };
}

test("these tests know every block of the guide", () => {
  assert.deepEqual([typeof applyCommands, unused], ["string", []]);
});

for (const cli of BOTH_CLIS) {
  test(`${titleOf(cli)}: migrate takes a key out, and only the backups that the guide names still hold it`, async () => {
    const holder = secret("service", "{ private_key = tls_private_key.service.private_key_pem }");
    const { tf, key, mounted, assertBothAreKept } = await userOfOfficialProviders(cli, { "main.tf": stored + holder });
    assert.match((await follow(tf, mounted(migrateCommands))).stdout, /^No secrets found/);
    await assertBothAreKept();
    assert.doesNotMatch(tf.read("terraform.tfstate"), /hashicorp/);
    assert.deepEqual(tf.storedIn(key), ["terraform.tfstate.backup"]);
    await follow(tf, deleteBackups);
    assert.deepEqual(tf.storedIn(key), []);
  });

  test(`${titleOf(cli)}: by hand, replace the providers, move a key, and go back`, async () => {
    const [call, app] = ['module "app" { source = "./app" }\n', secret("app", '{ mode = "on" }')];
    const user = await userOfOfficialProviders(cli, { "main.tf": stored + call, "app/main.tf": app });
    const { tf, write } = user;
    const configured = async () => (await follow(tf, moduleCheck)).stdout.split("required by state")[0];

    write(ourSources + stored + call);
    assert.match(await configured(), /module\.app\n.*hashicorp\/vault/);
    const elsewhere = await startRelay(vault.address);
    assert.match((await follow(tf, `VAULT_ADDR=${elsewhere.address} terraform plan`)).stdout, /No changes/);
    assert.ok(elsewhere.requests.length > 0, "the missed module went to VAULT_ADDR");

    write(ourSources + app, "app/main.tf");
    write(ourSources + providerBlock + movedKey + call);
    assert.doesNotMatch(await configured(), /hashicorp/);
    await tf.apply();
    await user.assertBothAreKept();

    write(ourSources + providerBlock + withoutOurTypes + call);
    await tf.apply();
    write(providerBlock + withoutOurTypes + call);
    write(app, "app/main.tf");
    assert.match((await follow(tf, applyCommands)).stdout, /No changes/);
    assert.doesNotMatch(tf.read("terraform.tfstate"), /terraform\.local/);
    await user.assertBothAreKept();
  });

  test(`${titleOf(cli)}: the drop-in mirror takes over with no change to a module`, async () => {
    const holder = secret("service", "{ private_key = tls_private_key.service.private_key_pem }");
    const { tf, assertBothAreKept } = await userOfOfficialProviders(cli, { "main.tf": stored + holder });
    tf.env.TF_CLI_ARGS_init = "-plugin-dir=./providers";
    await follow(tf, "terraform-provider-tlsvault install --dir ./providers --drop-in");
    assert.match((await follow(tf, `rm .terraform.lock.hcl\n${applyCommands}`)).stdout, /No changes/);
    await assertBothAreKept();
  });
}

test("by hand, a key moves beside hashicorp/vault", async () => {
  const theirs = `${providerBlock}data "vault_policy_document" "p" {}\n`;
  const user = await userOfOfficialProviders(DEFAULT_CLI, { "main.tf": theirs + storedKey + storedCertificate });
  const ours = movedKey.replace(/^(resource|ephemeral) .*\{$/gm, "$&\nprovider = tlsvault");
  user.write(besideSources.replace(/https:[^"]*/, vault.address) + theirs + ours);
  await follow(user.tf, applyCommands);
  await user.assertBothAreKept();
  assert.doesNotMatch(user.tf.read("terraform.tfstate"), /PRIVATE KEY/);
});

test("changing providers and moving a key need no Terraform with write-only arguments", async () => {
  const { tf, key, write } = await userOfOfficialProviders("terraform-1.10", { "main.tf": stored });
  write(ourSources + stored);
  assert.match((await follow(tf, applyCommands)).stdout, /No changes/);
  write(ourSources + providerBlock + movedKey.slice(0, movedKey.indexOf("ephemeral")));
  await tf.apply();
  const { mount, name } = tf.attributes("vault_kv_private_key.service");
  assert.equal((await vault.must("GET", `${mount}/data/${name}`)).data.data.private_key, key);
});
