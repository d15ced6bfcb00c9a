// The examples that store a value and read it back, after whatever a secret goes through in its life.
import assert from "node:assert/strict";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { test } from "node:test";
import { startRelay, startVault, Terraform } from "../testing/index.ts";
import { newPem, publicHalf } from "../testing/vault/kv-bench.ts";

const vault = await startVault();

async function example(folder) {
  const [kv, relay] = await Promise.all([vault.kv(), startRelay(vault.address)]);
  const tf = new Terraform({ env: { ...vault.env, VAULT_ADDR: relay.address, VAULT_MAX_RETRIES: "0" } });
  tf.copy(`terraform/examples/${folder}`).write(tf.read("main.tf").replaceAll('"secret"', `"${kv.mount}"`));
  return { kv, relay, tf };
}

/** Changes fields, and then destroys every version that Terraform has seen. */
async function changeByHand(kv, name, fields) {
  const versions = Array.from({ length: await kv.version(name) }, (_, index) => index + 1);
  await kv.put(name, { ...(await kv.get(name)), ...fields });
  assert.equal((await kv.call("PUT", "destroy", name, { versions })).status, 204);
}

test("twelve keys in one secret, of which Vault keeps ten versions, each get their certificate", async () => {
  const { kv, tf } = await example("resources/vault_kv_private_key");
  const [, settings, blocks] = /^(.*?^\}$)(.*)^output/ms.exec(tf.read("main.tf"));
  const fields = Array.from({ length: 12 }, (_, index) => `key_${index}`);
  const blocksFor = (field) =>
    blocks.replace(/(?<=[".])api(?=" \{|\n|\.\w+\s)/g, field).replace("rotation", `field = "${field}"\nrotation`);
  tf.write(settings + fields.map(blocksFor).join(""));

  async function apply() {
    const { actions } = await tf.converge();
    const keys = await kv.get("api/tls");
    for (const field of fields) {
      const certificate = new X509Certificate(tf.attributes(`tls_self_signed_cert.${field}`).cert_pem);
      assert.ok(certificate.checkPrivateKey(createPrivateKey(keys[field])), field);
    }
    return Object.keys(actions).filter((address) => address.startsWith("tls_"));
  }
  await apply();
  assert.equal(await kv.get("api/tls", 1), undefined);

  const key_3 = newPem("ec", { namedCurve: "P-256" });
  await changeByHand(kv, "api/tls", { key_3 });
  assert.deepEqual(await apply(), ["tls_self_signed_cert.key_3"]);
  assert.equal((await kv.get("api/tls")).key_3, key_3);

  await changeByHand(kv, "api/tls", {});
  await tf.destroy();
  assert.equal(await kv.get("api/tls"), undefined);
});

test("generated-password: the password that is used is the one in Vault, and is in no state", async () => {
  const { kv, tf } = await example("generated-password");
  tf.env.TF_VAR_command = 'printf "%s\\n" "$PASSWORD" >> used';
  const passwords = [];
  async function deploy(rotation) {
    await tf.converge({ rotation });
    passwords.push((await kv.get("app/login")).password);
    assert.deepEqual(tf.read("used").trim().split("\n"), passwords);
    assert.deepEqual(
      passwords.filter((password) => tf.stores(password)),
      [],
    );
  }
  await deploy(1);
  await deploy(2);
  await kv.put("app/login", { password: "chosen by hand" });
  await deploy(2);
  await changeByHand(kv, "app/login", { password: "with no history left" });
  await deploy(2);
  assert.notEqual(passwords[0], passwords[1]);
  assert.deepEqual(passwords.slice(2), ["chosen by hand", "with no history left"]);

  await changeByHand(kv, "app/login", {});
  await tf.destroy({ rotation: 2 });
  assert.deepEqual(tf.state.resources, []);
});

test("tls_public_key: the public half is that of the stored key, also after an apply that failed in between", async () => {
  const { kv, relay, tf } = await example("resources/tls_public_key");
  const storedKey = async () => (await kv.get("deploy-key")).private_key;
  async function applyFor(key) {
    await tf.converge();
    assert.deepEqual(
      [await storedKey(), tf.attributes("tls_public_key.deploy").public_key_pem],
      [key, publicHalf(key)],
    );
  }
  relay.fault = ({ method, path }) =>
    method === "GET" && path.includes("/data/") && relay.writes("/data/").length > 0 ? "refuse" : undefined;
  await tf.refused("apply");
  relay.fault = undefined;
  assert.deepEqual(Object.keys(tf.instances), ["vault_kv_secret_v2.deploy"]);
  await applyFor(await storedKey());

  const private_key = newPem();
  await changeByHand(kv, "deploy-key", { private_key });
  await applyFor(private_key);

  await kv.call("DELETE", "data", "deploy-key");
  await tf.destroy();
});
