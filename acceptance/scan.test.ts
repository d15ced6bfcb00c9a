// Scans states that the official providers wrote, and applies the blocks that scan prints.
import assert from "node:assert/strict";
import { test } from "node:test";
import { requiredProviders, startVault } from "../testing/index.ts";
import { DEFAULT_CLI, titleOf } from "../testing/programs/pinned.ts";
import { findLeaks } from "../testing/terraform/leak-search.ts";
import { BOTH_CLIS, codeBlocksOf, follow, switchingUser } from "../testing/terraform/switching-user.ts";

const vault = await startVault();
const SCAN = "terraform-provider-tlsvault scan";
const FOUND = 2;

async function applied(cli, files) {
  const tf = await switchingUser(cli, vault.env);
  for (const [name, hcl] of Object.entries(files)) tf.write(hcl, name);
  await tf.run("init");
  await tf.apply();
  return tf;
}

test("the README shows what scan prints", async () => {
  const tf = await applied(DEFAULT_CLI, {
    "main.tf": `
      resource "tls_private_key" "deploy" { algorithm = "ED25519" }
      resource "random_password" "db" { length = 24 }
      output "database_url" {
        value     = "postgres://app:\${urlencode(random_password.db.result)}@db"
        sensitive = true
      }`,
  });
  const [, command, output] = /^\$ (.*?)\n(.*)/s.exec(codeBlocksOf("README.md").find((code) => code.startsWith("$ ")));
  assert.equal((await follow(tf, command, FOUND)).text, output);
});

/** Instances that differ in their parameters and places, under keys that are awkward in HCL and in a path. */
const awkward = (mount) => `
  resource "tls_private_key" "host" {
    for_each    = { "a \\"b\\"" = "P256", "$\${x}%%{y}$$\${z}\\\\" = "P384", "../é" = "P256" }
    algorithm   = "ECDSA"
    ecdsa_curve = each.value
  }
  resource "random_password" "user" {
    for_each         = toset(["ann", "bob"])
    length           = 20
    min_special      = 3
    override_special = "\\"\\\\<%%{"
    keepers          = { on = "monday" }
  }
  resource "random_string" "user" {
    count  = 2
    length = 16 + count.index
    upper  = false
  }
  resource "vault_kv_secret_v2" "user" {
    for_each  = random_password.user
    mount     = "${mount}"
    name      = "users/\${each.key}"
    data_json = jsonencode({ pass = each.value.result })
  }
  resource "terraform_data" "boot" {
    input = { user_data = base64gzip(yamlencode({ key = tls_private_key.host["../é"].private_key_openssh })) }
  }
  module "child" { source = "./child" }`;

const made = (tf, type) => Object.entries(tf.instances).filter(([address]) => address.includes(`${type}.`));

for (const cli of BOTH_CLIS) {
  test(`${titleOf(cli)}: the blocks take every key and password out, and change none`, async () => {
    const kv = await vault.kv();
    const child = 'resource "tls_private_key" "inner" { algorithm = "ED25519" }';
    const tf = await applied(cli, { "main.tf": awkward(kv.mount), "child/main.tf": child });
    const before = ["tls_private_key", "random_password", "random_string"]
      .flatMap((type) => made(tf, type))
      .map(([address, { attributes }]) => [address, attributes.private_key_pem ?? attributes.result]);

    const printed = [];
    for (const flags of ["", "--json", `--hcl --mount ${kv.mount}`]) {
      const { text } = await follow(tf, `${SCAN} terraform.tfstate ${flags}`, FOUND);
      const shown = await follow(tf, `terraform show -json | ${SCAN} ${flags}`, FOUND);
      assert.equal(shown.stdout, text);
      assert.match(shown.stderr, /no private state/);
      printed.push(text);
    }
    assert.deepEqual(findLeaks(before, [["output", Buffer.from(printed.join(""))]]), []);
    assert.match(printed[0], /terraform_data\.boot: input, output \(from tls_private_key\.host\["\.\.\/é"\]\)/);

    const [blocks, commented] = printed[2].split(/^# For module\.child.*\n.*\n#\n/m);
    tf.write(printed[2], "moves.tf").write(commented.replace(/^# ?/gm, ""), "child/main.tf");
    await tf.run("fmt", "-check", "moves.tf", "child");
    assert.match(blocks, /name += "users\/\$\{each.key\}"/);
    tf.write(`${requiredProviders("vault")}module "child" { source = "./child" }`);
    tf.write(requiredProviders("vault"), "child/versions.tf");
    await follow(tf, "terraform state replace-provider hashicorp/vault terraform.local/tlsvault/vault\nterraform init");
    await tf.converge();

    const after = [...made(tf, "vault_kv_private_key"), ...made(tf, "vault_kv_password")];
    const stored = after.map(async ([address, { attributes }]) => [
      address,
      (await kv.get(attributes.name))[attributes.field],
    ]);
    const movedTo = (address) =>
      address
        .replace("tls_private_key", "vault_kv_private_key")
        .replace("random_password.user", "vault_kv_password.user")
        .replace("random_string.user", "vault_kv_password.user_2");
    assert.equal(before.length, 8);
    assert.deepEqual(
      Object.fromEntries(await Promise.all(stored)),
      Object.fromEntries(before.map(([address, value]) => [movedTo(address), value])),
    );
    assert.equal(await kv.version("users/ann"), 1);
    await follow(tf, `${SCAN} terraform.tfstate --all`);
  });
}

test("a move that could not finish is reported, from either form of the state", async () => {
  const tf = await applied(DEFAULT_CLI, {
    "main.tf": `
      resource "tls_private_key" "k" { algorithm = "ED25519" }
      resource "random_password" "p" { length = 20 }`,
  });
  const { stdout } = await follow(tf, `${SCAN} terraform.tfstate --hcl --mount missing`, FOUND);
  await tf.write(requiredProviders("vault") + stdout).run("init");
  await tf.refused("apply");
  for (const command of ["state pull", "show -json"]) {
    const report = (await follow(tf, `terraform ${command} | ${SCAN}`, FOUND)).stdout;
    assert.match(report, /vault_kv_password\.p: private state\n +vault_kv_private_key\.k: private state\n.*unfinished/);
  }
});

test("an encrypted state and a saved plan are read only as the CLI prints them", async () => {
  const tf = await applied("tofu", {
    "main.tf": `
      terraform {
        encryption {
          key_provider "pbkdf2" "k" { passphrase = "long enough for a test" }
          method "aes_gcm" "m" { keys = key_provider.pbkdf2.k }
          state { method = method.aes_gcm.m }
        }
      }
      resource "random_password" "p" { length = 20 }`,
  });
  await tf.plan({}, "-out=saved");
  assert.match((await follow(tf, `${SCAN} terraform.tfstate`, 1)).text, /^Encrypted state.*tofu state pull/);
  await follow(tf, `terraform state pull | ${SCAN}`, FOUND);
  assert.match((await follow(tf, `${SCAN} saved`, 1)).text, /^Saved plan.*show -json/);
  assert.match(
    (await follow(tf, `terraform show -json saved | ${SCAN}`, FOUND)).text,
    /random_password\.p: bcrypt_hash/,
  );
  await tf.plan({}, "-destroy", "-out=saved");
  await follow(tf, `terraform show -json saved | ${SCAN} --all`);
});

test("with OpenTofu's for_each on a provider, each key stays in its own Vault", async () => {
  const servers = { eu: vault, us: await startVault() };
  const settings = Object.entries(servers).map(([name, { address, rootToken }]) => [name, { address, rootToken }]);
  const provider = `
    provider "vault" {
      alias    = "by"
      for_each = ${JSON.stringify(Object.fromEntries(settings))}
      address  = each.value.address
      token    = each.value.rootToken
    }\n`;
  const kvs = { eu: await servers.eu.kv(), us: await servers.us.kv() };
  const tf = await applied("tofu", {
    "main.tf": `${requiredProviders("vault")}${provider}
      resource "tls_private_key" "k" {
        for_each  = { eu = "${kvs.eu.mount}", us = "${kvs.us.mount}" }
        algorithm = "ED25519"
      }
      resource "vault_kv_secret_v2" "s" {
        for_each  = { eu = "${kvs.eu.mount}", us = "${kvs.us.mount}" }
        provider  = vault.by[each.key]
        mount     = each.value
        name      = "app"
        data_json = jsonencode({ private_key = tls_private_key.k[each.key].private_key_pem })
      }`,
  });
  const before = [await kvs.eu.get("app"), await kvs.us.get("app")];
  const { stdout } = await follow(tf, `${SCAN} terraform.tfstate --hcl --mount unused`, FOUND);
  await tf.write(requiredProviders("vault") + provider + stdout).converge();
  assert.deepEqual([await kvs.eu.get("app"), await kvs.us.get("app")], before);
  assert.match(tf.instances['vault_kv_private_key.k["us"]'].provider, /\.by\["us"\]$/);
  await follow(tf, `${SCAN} terraform.tfstate --all`);
});
