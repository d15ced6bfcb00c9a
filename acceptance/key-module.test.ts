import assert from "node:assert/strict";
import { createPrivateKey, createPublicKey } from "node:crypto";
import { test } from "node:test";
import { startVault, Terraform } from "../testing/index.ts";

const vault = await startVault();

const publicHalf = (pem) => createPublicKey(pem).export({ type: "spki", format: "pem" });

async function caller() {
  const kv = await vault.kv();
  const tf = new Terraform({ env: vault.env }).copy("terraform/modules", "modules");
  const use = async (module, ...lines) => {
    tf.write(`
      module "service" {
        source   = "./modules/${module}"
        mount    = "${kv.mount}"
        name     = "service-key"
        rsa_bits = 2048
        ${lines.join("\n")}
      }
      output "all" { value = module.service }`);
    await tf.run("get");
  };
  return { kv, tf, use, inVault: async () => (await kv.get("service-key")).private_key };
}

test("a key is stored, made ephemeral, rotated and destroyed", async () => {
  const { kv, tf, use, inVault } = await caller();
  // The module as it was before it had a flag, so that the upgrade to it can be seen to change nothing.
  tf.write(
    `${tf.read("modules/key/main.tf").split("\nresource")[0]}
      resource "tls_private_key" "this" {
        algorithm   = var.algorithm
        rsa_bits    = var.rsa_bits
        ecdsa_curve = var.ecdsa_curve
      }
      resource "vault_kv_secret_v2" "this" {
        mount     = var.mount
        name      = var.name
        data_json = jsonencode({ private_key = tls_private_key.this.private_key_pem })
      }`,
    "modules/first/main.tf",
  ).copy("terraform/modules/key/variables.tf", "modules/first/variables.tf");
  await use("first");
  await tf.apply();
  const stored = await inVault();
  assert.equal(createPrivateKey(stored).asymmetricKeyDetails.modulusLength, 2048);

  await use("key");
  assert.deepEqual((await tf.plan({}, "-out=saved")).actions, {});
  await tf.apply({}, "saved");
  assert.equal(await kv.version("service-key"), 1);
  for (const place of ["terraform.tfstate", "terraform.tfstate.backup", "saved/tfstate"]) {
    assert.ok(tf.storedIn(stored).includes(place), `the search misses the stored key in ${place}`);
  }

  await use("key", "ephemeral_key = true");
  await tf.plan({}, "-out=saved");
  await tf.apply({}, "saved");
  const ephemeral = await inVault();
  assert.notEqual(ephemeral, stored);
  assert.deepEqual(tf.storedIn(ephemeral), []);
  assert.doesNotMatch(tf.read("terraform.tfstate"), /PRIVATE KEY/);

  await use("key", "ephemeral_key = true", "rotation = 2");
  await tf.plan({}, "-out=saved");
  assert.deepEqual((await tf.apply({}, "saved")).errors, "");
  const rotated = await inVault();
  assert.equal(new Set([stored, ephemeral, rotated]).size, 3);
  assert.deepEqual(
    [stored, ephemeral, rotated].flatMap((key) => tf.storedIn(key)),
    [],
  );
  assert.deepEqual((await tf.plan()).actions, {});
  assert.equal(tf.outputs.all.version, 3);

  await tf.destroy();
  assert.equal(await kv.get("service-key"), undefined);
});

for (const from of ["ephemeral_key = false", "ephemeral_key = true"]) {
  test(`switching to the short module keeps the key (${from})`, async () => {
    const { kv, tf, use, inVault } = await caller();
    await use("key", from);
    await tf.apply();
    const key = await inVault();
    await use("vault-key");
    await tf.apply();
    assert.deepEqual([await inVault(), await kv.version("service-key")], [key, 1]);
    assert.equal(tf.outputs.all.key.public_key_pem, publicHalf(key));
    assert.deepEqual((await tf.plan({}, "-out=saved")).actions, {});
    assert.deepEqual(
      tf.storedIn(key).filter((place) => !place.includes("backup")),
      [],
    );

    await use("vault-key", "rotation = 2");
    await tf.apply();
    assert.notEqual(await inVault(), key);
    assert.equal(tf.outputs.all.key.public_key_pem, publicHalf(await inVault()));
  });
}

test("a write-only value under Terraform 1.10 names the version that it needs", async () => {
  const tf = new Terraform({ cli: "terraform-1.10", env: vault.env }).write(`
    resource "vault_kv_secret_v2" "s" {
      mount        = "secret"
      name         = "s"
      data_json_wo = jsonencode({ a = "b" })
    }`);
  assert.match(await tf.refused("plan"), /data_json_wo.*1\.11/);
});
