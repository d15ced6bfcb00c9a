// Applies the blocks that scan prints for values that are stored in other forms, and beside other fields.
import assert from "node:assert/strict";
import { test } from "node:test";
import { requiredProviders, startVault } from "../testing/index.ts";
import { DEFAULT_CLI } from "../testing/programs/pinned.ts";
import { follow, switchingUser } from "../testing/terraform/switching-user.ts";

const SCAN = "terraform-provider-tlsvault scan terraform.tfstate";
const FOUND = 2;

test("each value keeps its form through the move and a rotation, and the secret keeps its other field", async () => {
  const vault = await startVault();
  const [kv, tf] = [await vault.kv(), await switchingUser(DEFAULT_CLI, vault.env)];
  const secret = (lines) => `
    resource "vault_kv_secret_v2" "app" {
      mount = "${kv.mount}"
      name  = "app"
      ${lines}
    }\n`;
  const fields = `{
    user = "billing", ssh = tls_private_key.k.private_key_openssh, salt = random_bytes.salt.hex, gossip = random_id.gossip.b64_url
  }`;
  tf.write(`
    resource "tls_private_key" "k" { algorithm = "ED25519" }
    resource "random_bytes" "salt" { length = 16 }
    resource "random_bytes" "loose" { length = 8 }
    resource "random_id" "gossip" { byte_length = 32 }
    ${secret(`data_json = jsonencode(${fields})`)}`);
  await tf.run("init");
  await tf.apply();
  const [before, loose] = [await kv.get("app"), tf.attributes("random_bytes.loose").base64];

  const blocks = (await follow(tf, `${SCAN} --hcl --mount ${kv.mount}`, FOUND)).stdout;
  assert.match(blocks, /# Keep the block of vault_kv_secret_v2\.app/);
  const kept = secret(`
    data_json_wo = jsonencode({ user = "billing" })
    track_value  = true
    depends_on   = [vault_kv_private_key.k, vault_kv_random_bytes.salt, vault_kv_random_bytes.gossip]`);
  tf.write(requiredProviders("vault") + kept + blocks);
  await follow(tf, "terraform state replace-provider hashicorp/vault terraform.local/tlsvault/vault\nterraform init");
  await tf.converge();
  assert.deepEqual([await kv.get("app"), await kv.get("bytes/loose")], [before, { value: loose }]);
  await follow(tf, `${SCAN} --all`);

  await tf
    .write(requiredProviders("vault") + kept + blocks.replace(/^resource .*\{$/gm, "$&\nrotation = 1"))
    .converge();
  const after = await kv.get("app");
  assert.deepEqual(
    Object.keys(before).filter((field) => after[field] === before[field]),
    ["user"],
  );
  assert.match(`${after.salt} ${after.gossip} ${after.ssh}`, /^[\da-f]{32} [\w-]{43} -----BEGIN OPENSSH/);
});
