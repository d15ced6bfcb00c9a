// The cases that matter most, on the programs that are not the defaults. `make test-matrix` runs all the rest on them.
import assert from "node:assert/strict";
import { createPrivateKey, createPublicKey } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { eventually, startPostgres, startRelay, startVault, Terraform } from "../testing/index.ts";
import { titleOf } from "../testing/programs/pinned.ts";

const [postgres, usual, openBao] = await Promise.all([
  startPostgres(),
  startVault(),
  startVault({ server: "openbao" }),
]);

for (const [program, vault, cli] of [
  ["openbao", openBao],
  ["tofu", usual, "tofu"],
  ["terraform-1.11", usual, "terraform-1.11"],
]) {
  async function caller() {
    const kv = await vault.kv();
    const tf = new Terraform({ cli, env: vault.env }).copy("terraform/modules", "modules");
    /** Applies a call of a module from a saved plan, and gives the key that is then in Vault. */
    async function apply(module, ...lines) {
      tf.write(`
        module "service" {
          source    = "./modules/${module}"
          mount     = "${kv.mount}"
          name      = "key"
          algorithm = "ED25519"
          ${lines.join("\n")}
        }`);
      await tf.run("get");
      await tf.plan({}, "-out=saved");
      await tf.apply({}, "saved");
      return (await kv.get("key")).private_key;
    }
    return { kv, tf, apply };
  }

  describe(`on ${titleOf(program)}`, () => {
    test("an ephemeral key reaches Vault and no state or plan, and is rotated and destroyed", async () => {
      const { kv, tf, apply } = await caller();
      const first = await apply("key", "ephemeral_key = true");
      assert.equal(createPrivateKey(first).asymmetricKeyType, "ed25519");
      assert.deepEqual(tf.storedIn(first), []);
      assert.deepEqual((await tf.plan()).actions, {});

      const second = await apply("key", "ephemeral_key = true", "rotation = 2");
      assert.notEqual(second, first);
      assert.deepEqual([tf.storedIn(first), tf.storedIn(second)], [[], []]);
      await tf.destroy();
      assert.equal(await kv.get("key"), undefined);
    });

    test("a stored key moves out of the state, and stays the same key", async () => {
      const { kv, tf, apply } = await caller();
      const key = await apply("key");
      assert.ok(tf.storedIn(key).includes("terraform.tfstate"));
      assert.deepEqual([await apply("vault-key"), await kv.version("key")], [key, 1]);
      assert.equal(
        tf.attributes("module.service.vault_kv_private_key.this").public_key_pem,
        createPublicKey(key).export({ type: "spki", format: "pem" }),
      );
      assert.deepEqual((await tf.plan({}, "-out=saved")).actions, {});
      assert.deepEqual(
        tf.storedIn(key).filter((place) => !place.includes("backup")),
        [],
      );
    });

    test("a lease is renewed while a step runs, is in no state, and is revoked afterwards", async () => {
      const [mount, relay] = [await postgres.engine(vault, { ttl: "15s" }), await startRelay(vault.address)];
      const tf = new Terraform({ cli, env: { ...vault.env, VAULT_ADDR: relay.address } }).write(`
        ephemeral "vault_database_secret" "app" {
          mount = "${mount}"
          name  = "app"
        }
        resource "terraform_data" "job" {
          provisioner "local-exec" {
            command     = "printenv LOGIN > new && mv new login; until [ -e go ]; do sleep 0.1; done"
            environment = { LOGIN = jsonencode(ephemeral.vault_database_secret.app) }
          }
        }`);
      const running = tf.start("apply");
      await eventually(() => existsSync(join(tf.dir, "login")), 180);
      const user = JSON.parse(tf.read("login"));
      const renews = ({ status, body }) => status === 200 && JSON.parse(body).lease_id === user.lease_id;
      await eventually(() => relay.writes("leases/renew").some(renews), 60);
      await postgres.query("SELECT 1", user);

      tf.write("", "go");
      (await running.done).succeeded();
      assert.deepEqual(tf.storedIn(user.password), []);
      // The user would also go when the lease ran out, so the request is what shows a revocation.
      assert.ok(relay.writes("revoke").some(({ status, body }) => status < 300 && body.includes(user.lease_id)));
      await eventually(async () => (await postgres.users(mount)).length === 0);
    });
  });
}

test(`on ${titleOf("openbao")}, the same path in two namespaces holds two keys`, async () => {
  await openBao.must("POST", "sys/namespaces/team", {});
  const [outer, inner] = [await openBao.kv({ path: "keys" }), await openBao.kv({ path: "keys", namespace: "team" })];
  const key = (label, namespace) => `
    resource "vault_kv_private_key" "${label}" {
      namespace = ${JSON.stringify(namespace)}
      mount     = "keys"
      name      = "key"
      algorithm = "ED25519"
    }`;
  const tf = new Terraform({ env: openBao.env });
  await tf.write(key("outer", null) + key("inner", "team")).converge();
  const [kept, dropped] = [(await outer.get("key")).private_key, (await inner.get("key")).private_key];
  assert.notEqual(kept, dropped);
  assert.deepEqual([tf.storedIn(kept), tf.storedIn(dropped)], [[], []]);

  await tf.write(key("outer", null)).apply();
  assert.deepEqual([await outer.get("key"), await inner.get("key")], [{ private_key: kept }, undefined]);
});
