// Moves to Vault, from states that the official providers wrote.
import assert from "node:assert/strict";
import { createPublicKey, X509Certificate } from "node:crypto";
import { test } from "node:test";
import { requiredProviders, startVault } from "../testing/index.ts";
import { DEFAULT_CLI } from "../testing/programs/pinned.ts";
import { follow, switchingUser } from "../testing/terraform/switching-user.ts";

const vault = await startVault();

async function officialState(configuration) {
  const [kv, tf] = await Promise.all([vault.kv(), switchingUser(DEFAULT_CLI, vault.env)]);
  await tf.write(configuration).run("init");
  await tf.apply();
  return { kv, tf };
}

const moving = (from, type, name, kv, settings) => `
  resource "${type}" "${name}" {
    mount = "${kv.mount}"
    name  = "${name}"
    ${settings}
  }
  ephemeral "${type}" "${name}" { from = ${type}.${name} }
  moved {
    from = ${from}.${name}
    to   = ${type}.${name}
  }`;

const placesBesideBackups = (tf, secret) => tf.storedIn(secret).filter((place) => !place.includes("backup"));

test("the twins give what hashicorp/random gave, whatever keepers and rotate_after say in the move", async () => {
  const { kv, tf } = await officialState(`
    resource "random_bytes" "bytes" {
      length  = 32
      keepers = { on = "monday" }
    }
    resource "random_id" "id" { byte_length = 16 }
    resource "random_password" "word" { length = 24 }`);
  const names = { bytes: ["hex", "base64"], id: ["hex", "b64_url", "b64_std"], word: ["result"] };
  const before = { bytes: "random_bytes.bytes", id: "random_id.id", word: "random_password.word" };
  const uses = Object.entries(names).flatMap(([name, attributes]) =>
    attributes.map((attribute) => [`${name}.${attribute}`, tf.attributes(before[name])[attribute]]),
  );
  const twinOf = (use) => `ephemeral.vault_kv_${use.startsWith("word") ? "password" : "random_bytes"}.${use}`;
  tf.write(`${requiredProviders("vault")}
    ${moving("random_bytes", "vault_kv_random_bytes", "bytes", kv, 'length = 32\nkeepers = { on = "tuesday" }')}
    ${moving("random_id", "vault_kv_random_bytes", "id", kv, 'length = 16\nencoding = "base64url"')}
    ${moving("random_password", "vault_kv_password", "word", kv, 'length = 24\nrotate_after = "90d"')}
    resource "vault_kv_secret_v2" "uses" {
      mount        = "${kv.mount}"
      name         = "uses"
      track_value  = true
      data_json_wo = jsonencode({ ${uses.map(([use]) => `"${use}" = ${twinOf(use)}`).join(", ")} })
    }`);
  await tf.run("init");
  await tf.converge();
  const given = Object.fromEntries(uses);
  assert.deepEqual(await kv.get("uses"), given);
  assert.deepEqual(
    [await kv.get("bytes"), await kv.get("id"), await kv.get("word")],
    [{ value: given["bytes.base64"] }, { value: given["id.b64_url"] }, { password: given["word.result"] }],
  );
  assert.deepEqual(
    uses.flatMap(([, secret]) => placesBesideBackups(tf, secret)),
    [],
  );
});

const KEYS = { ca: 'algorithm = "RSA"', web: 'algorithm = "ECDSA"\necdsa_curve = "P256"' };
const ISSUED = ["tls_self_signed_cert.ca", "tls_cert_request.web", "tls_locally_signed_cert.web"];

/** `key` gives the lines that hand one of the keys to an argument. */
const pki = (key) => `
  resource "tls_self_signed_cert" "ca" {
    ${key("private_key_pem", "ca")}
    is_ca_certificate     = true
    validity_period_hours = 100
    allowed_uses          = ["cert_signing"]
    subject { common_name = "ca" }
  }
  resource "tls_cert_request" "web" {
    ${key("private_key_pem", "web")}
    subject { common_name = "web" }
  }
  resource "tls_locally_signed_cert" "web" {
    ${key("ca_private_key_pem", "ca")}
    cert_request_pem      = tls_cert_request.web.cert_request_pem
    ca_cert_pem           = tls_self_signed_cert.ca.cert_pem
    validity_period_hours = 10
    allowed_uses          = ["server_auth"]
  }
  resource "terraform_data" "trust" {
    triggers_replace = [tls_self_signed_cert.ca.cert_pem, tls_locally_signed_cert.web.id]
  }`;

const throughTwin = (versionOf) => (argument, name) =>
  `${argument}_wo = ephemeral.vault_kv_private_key.${name}.private_key_pem\n${argument}_wo_version = ${versionOf(name)}`;
const keyVersion = (name) => `vault_kv_private_key.${name}.key_version`;
const textsIn = (tf) => ISSUED.map((address) => tf.attributes(address)).map((it) => it.cert_pem ?? it.cert_request_pem);

/** A PKI of hashicorp/tls, and a configuration that keeps its keys in Vault. */
async function switchedPki(configuration) {
  const { kv, tf } = await officialState(
    Object.entries(KEYS)
      .map(([name, settings]) => `resource "tls_private_key" "${name}" {\n${settings}\n}\n`)
      .join("") + pki((argument, name) => `${argument} = tls_private_key.${name}.private_key_pem`),
  );
  const keys = Object.keys(KEYS).map((name) => tf.attributes(`tls_private_key.${name}`).private_key_pem);
  const moves = Object.entries(KEYS).map(([name, it]) =>
    moving("tls_private_key", "vault_kv_private_key", name, kv, it),
  );
  tf.write(requiredProviders("tls", "vault") + configuration(moves.join("")));
  await follow(tf, "terraform state replace-provider hashicorp/tls terraform.local/tlsvault/tls\nterraform init");
  return { kv, tf, keys, texts: textsIn(tf) };
}

async function assertIssuedWithStoredKeys(kv, tf) {
  const [ca, web] = await Promise.all(
    ["ca", "web"].map(async (name) => createPublicKey((await kv.get(name)).private_key)),
  );
  const [root, , leaf] = textsIn(tf);
  assert.ok(new X509Certificate(root).publicKey.equals(ca));
  assert.ok(new X509Certificate(leaf).publicKey.equals(web));
  assert.ok(new X509Certificate(leaf).verify(ca));
}

test("a move of hashicorp/tls's keys reissues nothing, and their rotation then does", async () => {
  const { kv, tf, keys, texts } = await switchedPki((moves) => moves + pki(throughTwin(keyVersion)));
  const { actions } = await tf.plan({}, "-out=saved");
  const updated = ["vault_kv_private_key.ca", "vault_kv_private_key.web", ...ISSUED];
  assert.deepEqual(actions, Object.fromEntries(updated.map((address) => [address, "update"])));
  await tf.apply({}, "saved");
  assert.deepEqual([textsIn(tf), (await tf.plan()).actions], [texts, {}]);
  assert.deepEqual([(await kv.get("ca")).private_key, (await kv.get("web")).private_key], keys);
  for (const key of keys) assert.ok(placesBesideBackups(tf, key).every((place) => place.startsWith("saved/")));

  await tf.write(tf.read("main.tf").replace('"RSA"', '"RSA"\nrotation = 1')).apply();
  assert.deepEqual(
    textsIn(tf).map((text, index) => text === texts[index]),
    [false, true, false],
  );
  await assertIssuedWithStoredKeys(kv, tf);
});

test("new keys, which the plan cannot see, reissue everything in the same apply", async () => {
  const withoutMoved = (moves) => moves.replaceAll(/moved \{.*?\}/gs, "");
  const { kv, tf } = await switchedPki((moves) => withoutMoved(moves) + pki(throughTwin(keyVersion)));
  await tf.apply();
  await assertIssuedWithStoredKeys(kv, tf);
});

test("another key behind a version that the plan knows fails the apply, and the next one reissues", async () => {
  const crossed = (moves) => moves.replaceAll(/moved \{.*?\}/gs, "") + pki(throughTwin(() => 1));
  const { kv, tf, texts } = await switchedPki(crossed);
  assert.match(await tf.refused("apply"), /The write-only key is another key/);
  assert.deepEqual(textsIn(tf), texts);
  await tf.converge();
  await assertIssuedWithStoredKeys(kv, tf);
});
