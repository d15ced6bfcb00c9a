import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { test } from "node:test";
import { eventually, startRelay, startVault, Terraform, unique } from "../testing/index.ts";
import { isDataWrite, publicHalf } from "../testing/vault/kv-bench.ts";

const vault = await startVault();

async function setUp() {
  const [kv, relay] = await Promise.all([vault.kv(), startRelay(vault.address)]);
  const env = { ...vault.env, VAULT_ADDR: relay.address, VAULT_MAX_RETRIES: "0", TF_VAR_mount: kv.mount };
  const tf = new Terraform({ env }).write('variable "mount" {}', "variables.tf");
  return { kv, relay, tf, keyIn: async (name) => (await kv.get(name)).private_key };
}

const block = (type, label, name, ...lines) =>
  `resource "${type}" "${label}" {\nmount = var.mount\nname = "${name}"\n${lines.join("\n")}\n}\n`;
const secret = (...parts) => block("vault_kv_secret_v2", ...parts);
const key = (...parts) => block("vault_kv_private_key", ...parts, 'algorithm = "ED25519"');
const value = (n) => `data_json_wo = jsonencode({ n = ${n} })\ndata_json_wo_version = ${n}`;

test("renames and create_before_destroy keep values and keys, and only -replace makes a new key", async () => {
  const { kv, tf, keyIn } = await setUp();
  const wipes = "delete_all_versions = true";
  const steady = secret("steady", "steady", value(1), wipes, "lifecycle { create_before_destroy = true }");
  const replaced = key("replaced", "replaced");
  await tf.write(secret("old", "s", value(1), wipes) + key("old", "k") + steady + replaced).apply();
  const [kept, outgoing] = [await keyIn("k"), await keyIn("replaced")];

  // Waiting for the replaced key puts the successor's create after its predecessor's destroy.
  const late = "depends_on = [vault_kv_private_key.replaced]";
  tf.write(secret("new", "s", value(2)) + key("new", "k", late) + steady + replaced);
  await tf.apply({}, "-replace=vault_kv_secret_v2.steady", "-replace=vault_kv_private_key.replaced");
  assert.deepEqual([await kv.get("s"), await kv.get("steady"), await keyIn("k")], [{ n: 2 }, { n: 1 }, kept]);
  assert.notEqual(await keyIn("replaced"), outgoing);
  assert.deepEqual((await tf.plan()).actions, {});
});

test("a rename into another provider block is refused if it would purge, and a moved block keeps the key", async () => {
  const { tf, keyIn } = await setUp();
  const wipes = "delete_all_versions = true";
  await tf
    .write('provider "vault" { alias = "other" }', "other.tf")
    .write(key("old", "k", wipes))
    .apply();
  const original = await keyIn("k");
  const renamed = key("new", "k", wipes, "provider = vault.other");
  assert.match(await tf.write(renamed).refused("plan"), /may still be wanted would be lost for good/);
  await tf.write(`${renamed}moved {\nfrom = vault_kv_private_key.old\nto = vault_kv_private_key.new\n}`).converge();
  assert.equal(await keyIn("k"), original);
});

test("a key goes with its mount when that moves, unless it is also rotated", async () => {
  const [from, to] = [unique("from"), unique("to")];
  const tf = new Terraform({ env: vault.env }).write(`
    variable "path" {}
    variable "rotation" { default = 1 }
    resource "vault_mount" "it" {
      path = var.path
      type = "kv-v2"
    }
    ${key("it", "k", "rotation = var.rotation").replace("var.mount", "vault_mount.it.path")}`);
  await tf.apply({ path: from });
  const { public_key_pem } = tf.attributes("vault_kv_private_key.it");
  const { actions, warnings } = await tf.converge({ path: to });
  assert.deepEqual([actions["vault_kv_private_key.it"], warnings], ["update", ""]);
  assert.equal(publicHalf((await vault.must("GET", `${to}/data/k`)).data.data.private_key), public_key_pem);
  await tf.apply({ path: from, rotation: 2 });
  assert.notEqual(tf.attributes("vault_kv_private_key.it").public_key_pem, public_key_pem);
});

test("keys move out of the state after a refresh and a failure, while their old secrets are dropped", async () => {
  const { kv, relay, tf, keyIn } = await setUp();
  const names = ["soft", "wiped"];
  const stored = (name) => `
    resource "tls_private_key" "${name}" { algorithm = "ED25519" }
    ${secret(name, name, `data_json = jsonencode({ private_key = tls_private_key.${name}.private_key_pem })`, `delete_all_versions = ${name === "wiped"}`)}`;
  const moved = (name) =>
    `${key(name, name)}moved {\nfrom = tls_private_key.${name}\nto = vault_kv_private_key.${name}\n}\n`;
  await tf.write(names.map(stored).join("")).apply();
  const [keys, start] = [await Promise.all(names.map(keyIn)), tf.read("terraform.tfstate")];
  const checkMoved = async () => {
    assert.deepEqual(await Promise.all(names.map(keyIn)), keys);
    assert.ok(!keys.flatMap((pem) => tf.storedIn(pem)).includes("terraform.tfstate"));
    assert.doesNotMatch(JSON.stringify(Object.values(tf.instances).map((it) => atob(it.private))), /PRIVATE KEY/);
  };

  await tf.write(names.map(moved).join("")).apply({}, "-refresh-only");
  await tf.converge();
  await checkMoved();

  // Once more, with the keys in the state alone, and a first apply that cannot store them.
  tf.write(start, "terraform.tfstate");
  for (const name of names) await kv.call("DELETE", "metadata", name);
  relay.fault = (request) => (isDataWrite(request) ? "refuse" : undefined);
  assert.match(await tf.refused("apply"), /Could not reach Vault/);
  relay.fault = undefined;
  await tf.converge();
  await checkMoved();
});

test("a renewal keeps the key, a rotation reissues the certificate, and the key beside it stays", async () => {
  const { kv, tf } = await setUp();
  tf.write(`
    variable "rotation" { default = 1 }
    ${key("tls", "service", "rotation = var.rotation")}
    ${key("ssh", "service", 'field = "ssh"')}
    ephemeral "vault_kv_secret_v2" "key" {
      mount    = var.mount
      name     = vault_kv_private_key.tls.name
      mount_id = vault_kv_private_key.tls.version
    }
    resource "tls_self_signed_cert" "it" {
      private_key_pem_wo         = ephemeral.vault_kv_secret_v2.key.data.private_key
      private_key_pem_wo_version = vault_kv_private_key.tls.key_version
      validity_period_hours      = 24
      allowed_uses               = []
    }`);
  async function certifiedKeys(...args) {
    await tf.apply(...args);
    const keys = await kv.get("service");
    const { publicKey } = new X509Certificate(tf.attributes("tls_self_signed_cert.it").cert_pem);
    assert.equal(publicKey.export({ type: "spki", format: "pem" }), publicHalf(keys.private_key));
    assert.deepEqual([tf.storedIn(keys.private_key), tf.storedIn(keys.ssh)], [[], []]);
    return keys;
  }
  const first = await certifiedKeys();
  assert.deepEqual(await certifiedKeys({}, "-replace=tls_self_signed_cert.it"), first);
  const rotated = await certifiedKeys({ rotation: 2 });
  assert.deepEqual([rotated.private_key === first.private_key, rotated.ssh], [false, first.ssh]);
});

test("an import block takes a key as it is, whatever its rotation", async () => {
  const { kv, tf } = await setUp();
  await tf.write(key("it", "k", 'field = "tls.key"')).apply();
  await tf.run("state", "rm", "vault_kv_private_key.it");
  const importing = `import {\nto = vault_kv_private_key.it\nid = "${kv.mount}/data/k"\n}\n`;
  await tf.write(key("it", "k", 'field = "tls.key"', "rotation = 7") + importing).converge();
  assert.equal(await kv.version("k"), 1);
});

const pair = (n) => secret("it", "s", value(n)) + key("it", "k", `rotation = ${n}`);

async function checkPair({ kv, tf, keyIn }, n, keyVersion = n) {
  assert.deepEqual([await kv.get("s"), await kv.version("s"), await kv.version("k")], [{ n }, n, keyVersion]);
  assert.equal(tf.attributes("vault_kv_private_key.it").public_key_pem, publicHalf(await keyIn("k")));
}

test("when Vault acts and is then out of reach, the next apply repeats neither a write nor a rotation", async () => {
  const bench = await setUp();
  const { relay, tf } = bench;
  for (const [n, fault] of [
    [1, "drop-reply"],
    [2, "cut-off"],
  ]) {
    const written = new Set();
    relay.fault = (request) => {
      if (written.has(request.path.split("?")[0])) return "refuse";
      return isDataWrite(request) && written.add(request.path) ? fault : undefined;
    };
    assert.match(await tf.write(pair(n)).refused("apply"), /may have been written/);
    relay.fault = undefined;
    await tf.converge();
    await checkPair(bench, n);
  }
});

test("after every process is killed in the middle of an apply, the next one converges", async () => {
  const bench = await setUp();
  const { relay, tf } = bench;
  // Nothing records a rotation that was killed, so it is done again. Nobody had seen the key that it skips.
  for (const [n, keyVersion] of [
    [1, 1],
    [2, 3],
  ]) {
    relay.requests = [];
    relay.fault = (request) => (isDataWrite(request) ? { delayMs: 600_000 } : undefined);
    const running = tf.write(pair(n)).start("apply");
    await eventually(() => relay.writes("/data/").filter(({ status }) => status === 200).length === 2, 120);
    running.signalGroup("SIGKILL");
    await running.done;
    relay.fault = undefined;
    await tf.converge();
    await checkPair(bench, n, keyVersion);
  }
});

test("a secret as hashicorp/vault stored it plans nothing, even without a refresh", async () => {
  const tf = new Terraform().write(`
    resource "vault_kv_secret_v2" "s" {
      mount                = "kv"
      name                 = "s"
      data_json_wo         = "{}"
      data_json_wo_version = 1
    }`);
  const attributes = {
    id: "kv/data/s",
    path: "kv/data/s",
    mount: "kv",
    name: "s",
    data: {},
    data_json_wo_version: 1,
    metadata: { version: "1" },
  };
  const sensitive_attributes = ["data", "data_json"].map((value) => [{ type: "get_attr", value }]);
  const provider = 'provider["registry.terraform.io/hashicorp/vault"]';
  const resource = {
    mode: "managed",
    type: "vault_kv_secret_v2",
    name: "s",
    provider,
    instances: [{ attributes, sensitive_attributes }],
  };
  tf.write(JSON.stringify({ version: 4, resources: [resource] }), "terraform.tfstate");
  assert.deepEqual((await tf.plan({}, "-refresh=false")).actions, {});
});

test("terraform destroy is not stopped by what an ordinary plan would refuse", async () => {
  const path = unique("mount");
  const mount = (label) => `resource "vault_mount" "${label}" {\npath = "${path}"\ntype = "kv-v2"\n}\n`;
  const tf = new Terraform({ env: vault.env });
  await tf.write(mount("old")).apply();
  assert.match(await tf.write(mount("new")).refused("plan"), /destroyed and taken/);
  // Only Linux tells a provider how Terraform was started.
  await tf.destroy({}, ...(process.platform === "linux" ? [] : ["-refresh=false"]));
  assert.deepEqual(tf.instances, {});
});
