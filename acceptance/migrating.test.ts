// Runs the code blocks of docs/migrating.md, on states that the official providers wrote.
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { startRelay, startVault } from "../testing/index.ts";
import { DEFAULT_CLI, OFFICIAL_PROVIDERS, titleOf } from "../testing/programs/pinned.ts";
import { BOTH_CLIS, codeBlocksOf, follow, switchingUser } from "../testing/terraform/switching-user.ts";

const vault = await startVault();
const [
  scanCommand,
  storedKey,
  ourSources,
  replaceCommands,
  moduleCheck,
  missedModule,
  planCommand,
  besideSources,
  besideCommands,
  blocksCommand,
  keyBlocks,
  applyCommand,
  certificate,
  storedPassword,
  passwordBlocks,
  deleteBackups,
  withoutOurTypes,
  applyAgain,
  backCommands,
  ...unused
] = codeBlocksOf("docs/migrating.md");

const FOUND = 2;
const OFFICIAL = /hashicorp\/(tls|vault)/;
const providerBlock = `provider "vault" { address = "${vault.address}" }\n`;
const storedCertificate = certificate
  .slice(certificate.indexOf("resource"))
  .replace(/ {2}private_key_pem_wo .*\n.*\n/, "private_key_pem = tls_private_key.service.private_key_pem\n");
const plainSecret = `resource "vault_kv_secret_v2" "app" {
  mount = "secret"
  name = "app"
  data_json_wo = jsonencode({ mode = "on" })
  data_json_wo_version = 1
}\n`;

/** A user whose key is in Vault and in the state. The server's address is in the provider block alone. */
async function userOfOfficialProviders(cli, files) {
  const [kv, tf] = [await vault.kv(), await switchingUser(cli, { VAULT_TOKEN: vault.rootToken })];
  const mounted = (text) => text.replace(/(?<=mount += "|--mount )secret/g, kv.mount);
  const write = (hcl, name) => tf.write(mounted(hcl), name);
  for (const [name, hcl] of Object.entries(files)) write(hcl, name);
  await tf.run("init");
  assert.match(
    tf.read(".terraform.lock.hcl"),
    new RegExp(`hashicorp/tls" {\\s+version += "${OFFICIAL_PROVIDERS.tls}"`),
  );
  await tf.apply();
  const key = tf.attributes("tls_private_key.service");

  async function assertKeyIsKept() {
    assert.deepEqual(await kv.get("service-key"), { private_key: key.private_key_pem });
    assert.equal(await kv.version("service-key"), 1);
    const { publicKey } = new X509Certificate(tf.attributes("tls_self_signed_cert.service").cert_pem);
    assert.equal(publicKey.export({ type: "spki", format: "pem" }), key.public_key_pem);
  }

  /** Follows "Going back", with what the configuration has beside the key on our providers, and on the official ones. */
  async function goBack(onOurs, onOfficial) {
    rmSync(join(tf.dir, "moves.tf"));
    write(onOurs + withoutOurTypes);
    await follow(tf, applyAgain);
    for (const [name, hcl] of Object.entries(onOfficial)) write(hcl, name);
    assert.match((await follow(tf, backCommands)).stdout, /No changes/);
    assert.doesNotMatch(tf.read(".terraform.lock.hcl") + tf.read("terraform.tfstate"), /terraform\.local/);
    await assertKeyIsKept();
  }

  return { kv, tf, key, mounted, write, assertKeyIsKept, goBack };
}

test("these tests know every block of the guide", () => {
  assert.deepEqual([typeof backCommands, unused], ["string", []]);
});

for (const cli of BOTH_CLIS) {
  test(`${titleOf(cli)}: replace the providers, move a key and a password, and go back`, async (t) => {
    const rest = `${providerBlock}module "app" { source = "./app" }\n`;
    const stored = rest + storedKey + storedPassword + storedCertificate;
    const user = await userOfOfficialProviders(cli, { "main.tf": stored, "app/main.tf": plainSecret });
    const { kv, tf, key, mounted, write } = user;
    const password = tf.attributes("random_password.db").result;
    assert.match((await follow(tf, scanCommand, FOUND)).stdout, /Route: replace hashicorp\/tls and hashicorp\/vault/);

    await t.test("the check catches a missed module, which a plan does not", async () => {
      write(ourSources + stored);
      await follow(tf, replaceCommands);
      const elsewhere = await startRelay(vault.address);
      assert.match((await follow(tf, `VAULT_ADDR=${elsewhere.address} ${planCommand}`)).stdout, /No changes/);
      assert.ok(elsewhere.requests.length > 0, "the module went to VAULT_ADDR");
      const tree = (await follow(tf, moduleCheck)).stdout.replaceAll("opentofu.org", "terraform.io");
      assert.ok(tree.includes(missedModule), tree);
    });

    await t.test("with every module switched, nothing changes", async () => {
      write(ourSources + plainSecret, "app/main.tf");
      assert.doesNotMatch((await follow(tf, `terraform init\n${moduleCheck}`)).stdout, OFFICIAL);
      assert.match((await follow(tf, planCommand)).stdout, /No changes/);
      assert.doesNotMatch(tf.read(".terraform.lock.hcl") + tf.read("terraform.tfstate"), OFFICIAL);
    });

    await t.test("scan's blocks are the guide's, and keep both values", async () => {
      await follow(tf, mounted(blocksCommand), FOUND);
      assert.equal(tf.read("moves.tf"), mounted(`${passwordBlocks}\n${keyBlocks}`));
      write(ourSources + rest + certificate);
      await follow(tf, applyCommand);
      await user.assertKeyIsKept();
      assert.deepEqual(await kv.get("passwords/db"), { password });
      assert.deepEqual((await tf.plan({}, "-out=later")).actions, {});
      assert.match((await follow(tf, scanCommand)).stdout, /^No secrets found/);
    });

    await t.test("running that command again loses no block", async () => {
      await follow(tf, mounted(blocksCommand));
      assert.match((await follow(tf, planCommand)).stdout, /No changes/);
    });

    await t.test("the backups that the guide names are all that still holds them", async () => {
      const kinds = tf.storedIn(key.private_key_pem).map((name) => name.replace(/\d+/, "<time>"));
      assert.deepEqual(new Set(kinds), new Set(["terraform.tfstate.backup", "terraform.tfstate.<time>.backup"]));
      await follow(tf, deleteBackups);
      assert.deepEqual([tf.storedIn(key.private_key_pem), tf.storedIn(password)], [[], []]);
    });

    await t.test("going back keeps both values", async () => {
      const forgotten = /^removed.*?^}\n/ms.exec(withoutOurTypes)[0].replace("private_key.service", "password.db");
      await user.goBack(ourSources + rest + forgotten, {
        "main.tf": rest + withoutOurTypes,
        "app/main.tf": plainSecret,
      });
      assert.deepEqual(await kv.get("passwords/db"), { password });
    });
  });

  test(`${titleOf(cli)}: run beside hashicorp/vault, move a key, and go back`, async () => {
    const theirs = `${providerBlock}data "vault_policy_document" "p" {
      rule {
        path = "app/*"
        capabilities = ["read"]
      }
    }\n`;
    const stored = storedKey + storedCertificate + plainSecret;
    const user = await userOfOfficialProviders(cli, { "main.tf": theirs + stored });
    const { tf, mounted, write } = user;
    assert.match(
      (await follow(tf, scanCommand, FOUND)).stdout,
      /beside hashicorp\/vault.*\n +data.vault_policy_document/,
    );

    const beside = besideSources.replace(/https:[^"]*/, vault.address) + theirs;
    const ours = (hcl) => hcl.replace(/^\w+ "vault_kv_.*\{$/gm, "$&\nprovider = tlsvault");
    write(beside + ours(stored));
    assert.match((await follow(tf, besideCommands)).stdout, /No changes/);
    assert.match(tf.state.resources.find(({ name }) => name === "app").provider, /tlsvault\/tlsvault/);

    await follow(tf, mounted(blocksCommand), FOUND);
    write(beside + ours(certificate + plainSecret));
    await follow(tf, applyCommand);
    await user.assertKeyIsKept();
    assert.match((await follow(tf, scanCommand)).stdout, /^No secrets found/);

    await user.goBack(beside + ours(plainSecret), { "main.tf": theirs + plainSecret + withoutOurTypes });
  });

  test(`${titleOf(cli)}: the drop-in mirror takes over with no change to a module`, async () => {
    const { tf, assertKeyIsKept } = await userOfOfficialProviders(cli, {
      "main.tf": providerBlock + storedKey + storedCertificate,
    });
    tf.env.TF_CLI_ARGS_init = "-plugin-dir=./providers";
    await follow(tf, "terraform-provider-tlsvault install --dir ./providers --drop-in");
    assert.match((await follow(tf, `rm .terraform.lock.hcl\nterraform init\n${applyCommand}`)).stdout, /No changes/);
    await assertKeyIsKept();
  });
}

test("changing providers and moving a key need no Terraform with write-only arguments", async () => {
  const { kv, tf, key, write } = await userOfOfficialProviders("terraform-1.10", {
    "main.tf": providerBlock + storedKey,
  });
  write(ourSources + providerBlock + storedKey);
  assert.match((await follow(tf, replaceCommands + planCommand)).stdout, /No changes/);
  write(ourSources + providerBlock + keyBlocks);
  await follow(tf, applyCommand + scanCommand);
  assert.equal((await kv.get("service-key")).private_key, key.private_key_pem);
});

test("a key moves straight from the official providers, with neither replaced", async () => {
  const { kv, tf, key, write } = await userOfOfficialProviders(DEFAULT_CLI, { "main.tf": providerBlock + storedKey });
  const sources = besideSources.replace(/https:[^"]*/, vault.address).replace(/ +tls .*\n/, "");
  write(sources + providerBlock + keyBlocks.replace("mount ", "provider = tlsvault\nmount "));
  await tf.run("init");
  await tf.converge();
  assert.equal((await kv.get("service-key")).private_key, key.private_key_pem);
  assert.doesNotMatch(tf.read("terraform.tfstate"), /hashicorp|PRIVATE KEY/);
});
