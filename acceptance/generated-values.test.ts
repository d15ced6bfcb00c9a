// Forms and schedules, with the programs that read the values.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Running, requiredProviders, startVault, Terraform } from "../testing/index.ts";
import { tool } from "../testing/pki/keys.ts";
import { programPath } from "../testing/programs/pinned.ts";
import { sshCommand, startSshServer } from "../testing/servers/ssh.ts";
import { codeBlocksOf } from "../testing/terraform/switching-user.ts";

const vault = await startVault();
const SSH_KEYGEN = `'${programPath("ssh-keygen")}'`;
const withoutComment = (line) => line.trim().split(" ", 2).join(" ");

test("ssh logs in with the key of the README's quick start", async () => {
  const kv = await vault.kv();
  const quickStart = codeBlocksOf("README.md").find((code) => code.includes('resource "vault_kv_private_key"'));
  const tf = new Terraform({ env: vault.env }).write(quickStart.replace('"secret"', `"${kv.mount}"`));
  await tf.apply();
  const user = { publicKey: tf.outputs.public_key.trim(), privateKey: (await kv.get("deploy-key")).private_key };
  // The pinned ssh also reads Ed25519 in PKCS #8, which older ones refuse.
  assert.match(user.privateKey, /^-----BEGIN OPENSSH/);
  const server = await startSshServer([user]);
  const { stdout, stderr } = await new Running(sshCommand(server, user, "-W", server.address), { env: {} }).done;
  assert.match(stdout, /^SSH-2.0/, stderr);
});

test("ssh-keygen reads each kind of key, in Vault and in a file, before and after a rotation", async () => {
  const kv = await vault.kv();
  const adopted = tool(`${SSH_KEYGEN} -q -t ed25519 -N "" -C "ann@laptop" -f key && cat key`);
  await kv.put("adopted", { private_key: adopted });
  const keys = {
    ed25519: { algorithm: "ED25519", format: "openssh" },
    rsa: { algorithm: "RSA", format: "openssh" },
    ecdsa: { algorithm: "ECDSA", format: "openssh" },
    adopted: { algorithm: "ED25519", format: null },
  };
  const tf = new Terraform({ env: vault.env }).write(`${requiredProviders("tls", "vault")}
    variable "keys" {}
    variable "rotation" {}
    resource "vault_kv_private_key" "it" {
      for_each       = var.keys
      mount          = "${kv.mount}"
      name           = each.key
      algorithm      = each.value.algorithm
      ecdsa_curve    = "P384"
      format         = each.value.format
      rotation       = var.rotation
      derived_fields = { public_key = "{{public_key_openssh}}" }
    }
    ephemeral "vault_kv_private_key" "it" {
      for_each = vault_kv_private_key.it
      from     = each.value
    }
    resource "tls_secret_file" "it" {
      for_each           = var.keys
      filename           = "keys/\${each.key}"
      content_wo         = ephemeral.vault_kv_private_key.it[each.key].private_key_openssh
      content_wo_version = vault_kv_private_key.it[each.key].key_version
    }`);

  const seen = new Set();
  for (const rotation of [1, 2]) {
    await tf.converge({ keys, rotation });
    for (const name of Object.keys(keys)) {
      const { private_key, public_key } = await kv.get(name);
      assert.match(private_key, /^-----BEGIN OPENSSH/);
      assert.equal(private_key === adopted, name === "adopted" && rotation === 1);
      // In place, so that ssh-keygen checks the file's mode too.
      const inFile = tool(`${SSH_KEYGEN} -y -f '${tf.dir}/keys/${name}'`);
      const inVault = tool(`${SSH_KEYGEN} -y -f key`, { key: private_key });
      const inState = tf.attributes(`vault_kv_private_key.it["${name}"]`).public_key_openssh;
      for (const other of [inFile, inVault, public_key]) assert.equal(withoutComment(other), withoutComment(inState));
      assert.deepEqual(tf.storedIn(private_key), []);
      seen.add(inState);
    }
  }
  assert.equal(seen.size, 8);
});

test("a saved plan keeps its verdict on rotate_after, and the next plan rotates", async () => {
  const kv = await vault.kv();
  const tf = new Terraform({ env: vault.env }).write(`${requiredProviders("vault")}
    variable "after" {}
    variable "note" {}
    resource "vault_kv_random_bytes" "it" {
      mount          = "${kv.mount}"
      name           = "session"
      length         = 32
      rotate_after   = var.after
      derived_fields = { note = var.note, previous = "{{previous}}" }
    }`);
  const rotatedAt = () => Date.parse(tf.attributes("vault_kv_random_bytes.it").rotated_at);
  const changeOf = async (plan) => JSON.parse((await tf.run("show", "-json", plan)).stdout).resource_changes[0].change;

  // On a busy machine the value can be due before the plan is made. Then this starts again with a longer life.
  let seconds = 2;
  do {
    seconds *= 2;
    await tf.apply({ after: `${seconds}s`, note: "first" }, "-replace=vault_kv_random_bytes.it");
    await tf.plan({ after: `${seconds}s`, note: "second" }, "-out=saved");
  } while (seconds < 60 && (await changeOf("saved")).after_unknown.bytes_version);
  const [{ value, previous }, made] = [await kv.get("session"), rotatedAt()];

  await sleep(Math.max(0, made + (seconds + 1) * 1000 - Date.now()));
  await tf.apply({}, "saved");
  assert.deepEqual([await kv.get("session"), rotatedAt()], [{ value, previous, note: "second" }, made]);

  await tf.apply({ after: `${seconds}s`, note: "second" });
  const rotated = await kv.get("session");
  assert.deepEqual([rotated.value === value, rotated.previous, rotatedAt() > made], [false, value, true]);
});
