import assert from "node:assert/strict";
import { test } from "node:test";
import { newKey } from "../../../testing/pki/keys.ts";
import { resource, stateOf } from "../../../testing/terraform/made-up-state.ts";
import { privateKeyValues } from "../../attributes/tls/key-attributes.ts";
import { scanBytes } from "./index.ts";

const made = async () => ({ ...privateKeyValues(await newKey()), algorithm: "ECDSA", ecdsa_curve: "P256" });
const [a, b] = [await made(), await made()];
const keyed = (index_key, attributes) => ({ index_key, attributes });
const kv = (name, data, more) => ({ mount: "team", name, data_json: JSON.stringify(data), ...more });

async function blocks(...resources) {
  return (await scanBytes(async () => Buffer.from(stateOf(resources)), { hcl: true, mount: "/kv/" })).text;
}

test("a key that is in a KV secret stays there, under the same provider alias and namespace", async () => {
  const holder = kv("app", { pem: a.private_key_pem_pkcs8 }, { namespace: "eu" });
  assert.equal(
    await blocks(resource("tls_private_key.k", a), resource("vault_kv_secret_v2.s", holder, { alias: "prod" })),
    `# These blocks need this in required_providers, or init looks for hashicorp/vault:
#   vault = { source = "terraform.local/tlsvault/vault" }

# Delete the block of tls_private_key.k.
resource "vault_kv_private_key" "k" {
  provider = vault.prod

  mount       = "team"
  name        = "app"
  namespace   = "eu"
  field       = "pem"
  algorithm   = "ECDSA"
  ecdsa_curve = "P256"
  format      = "pkcs8"
}

moved {
  from = tls_private_key.k
  to   = vault_kv_private_key.k
}

# Delete the block of vault_kv_secret_v2.s.
removed {
  from = vault_kv_secret_v2.s
  lifecycle {
    destroy = false
  }
}`,
  );
});

test("a place is used only if a version 2 secret has the key alone in a field", async () => {
  const nameBeside = async (...holder) =>
    /name += "(.*)"/.exec(await blocks(resource("tls_private_key.k", a), resource(...holder)))[1];
  const data_json = JSON.stringify({ private_key: a.private_key_pem });
  assert.equal(await nameBeside("vault_generic_secret.s", { path: "kv/web/tls", data_json }), "web/tls");
  assert.equal(await nameBeside("vault_generic_secret.s", { path: "/kv/web/tls", data_json }), "kv/web/tls");
  assert.equal(await nameBeside("vault_generic_secret.s", { path: "other/tls", data_json }), "keys/k");
  assert.equal(await nameBeside("vault_kv_secret.s", { path: "old/tls", data_json }), "keys/k");
  assert.equal(
    await nameBeside("vault_kv_secret_v2.s", kv("x", { pem: a.private_key_pem + a.public_key_pem })),
    "keys/k",
  );
  assert.equal(await nameBeside("vault_kv_secret_v2.s", kv("keys/k", { other: 1 }, { mount: "kv" })), "keys/k_2");
});

test("a write-only secret is forgotten too, if a data source shows the key in it", async () => {
  const text = await blocks(
    resource("tls_private_key.k", a),
    resource("vault_kv_secret_v2.s", { mount: "team", name: "app" }),
    resource("data.vault_kv_secret_v2.d", kv("app", { private_key: a.private_key_pem })),
  );
  assert.deepEqual(text.match(/from = .*/g), ["from = tls_private_key.k", "from = vault_kv_secret_v2.s"]);
});

test("instances get a template where one fits, and their own values where none does", async () => {
  const forKeys = (first, second, other = b) =>
    blocks(resource("tls_private_key.k", [keyed(first, a), keyed(second, other)]));
  assert.match(await forKeys(0, 1), /count = 2\n.*name += "keys\/k\/\$\{count.index\}"/s);
  assert.match(await forKeys("x", "y"), /toset\(\["x", "y"\]\).*name += "keys\/k\/\$\{each.key\}"/s);
  assert.match(await forKeys(0, 1, { ...b, ecdsa_curve: "P384" }), /= \["P256", "P384"\]\[count.index\]/);
  assert.match(await forKeys("..", "/"), /name = "keys\/k\/_"\n.*name = "keys\/k\/__2"\n.*= each.value.name/s);
});

test("a child module's blocks are comments that name it", async () => {
  const text = await blocks(resource("tls_private_key.k", a, { module: 'module.app["eu"].module.tls' }));
  assert.match(text, /^# For module\.app\["eu"\]\.module\.tls.*# +name += "keys\/app\/eu\/tls\/k"/s);
  assert.doesNotMatch(text, /^[^#]/m);
});

test("beside hashicorp/vault the blocks name our provider, and a name that is taken is not used again", async () => {
  const ours = { provider: "terraform.local/tlsvault/tlsvault" };
  for (const other of [resource("vault_policy.p", {}), resource("vault_mount.m", {}, ours)]) {
    assert.match(await blocks(resource("tls_private_key.k", a), other), /provider = tlsvault\n/);
  }
  const taken = resource("vault_kv_private_key.k", { id: "kv/data/x" }, ours);
  assert.match(await blocks(resource("tls_private_key.k", a), taken), /to {3}= vault_kv_private_key\.k_2/);
});

test("what cannot be moved safely gets a comment with the reason, and no block", async () => {
  const secret = resource("vault_kv_secret_v2.s", kv("app", { token: "in-an-address", pem: a.private_key_pem }));
  for (const [instances, reason] of [
    [{ attributes: a, status: "tainted" }, /tainted/],
    [[keyed(0, a), keyed(2, b)], /instances are missing/],
    [keyed("in-an-address", a), /holds a secret/],
  ]) {
    const text = await blocks(resource("tls_private_key.k", instances), secret);
    assert.match(text, reason);
    assert.doesNotMatch(text, /^[^#]|in-an-address/m);
  }
});

test("a second run names the blocks that must be kept, and does not call an unfinished move done", async () => {
  const done = resource("vault_kv_password.done", { id: "kv/data/x" }, { provider: "terraform.local/tlsvault/vault" });
  const notes = Buffer.from(JSON.stringify({ moved_key: a.private_key_pem })).toString("base64");
  const waiting = resource("vault_kv_private_key.waiting", { attributes: {}, private: notes });
  assert.match(
    await blocks(done, resource("tls_private_key.k", b)),
    /^# Keep.*\n# +vault_kv_password\.done\n\n# Delete/,
  );
  assert.match(await blocks(done, waiting), /vault_kv_private_key\.waiting\n\n# A move is unfinished/);
});

test("a secret that has other fields is kept, and so is a block with instances that hold other values", async () => {
  const key = resource("tls_private_key.k", a);
  const shared = await blocks(key, resource("vault_kv_secret_v2.s", kv("app", { pem: a.private_key_pem, user: "me" })));
  assert.match(shared, /# Keep the block of vault_kv_secret_v2\.s.*data_json_wo/s);
  const both = [keyed("x", kv("x", { pem: a.private_key_pem })), keyed("y", kv("y", { other: "value" }))];
  const partly = await blocks(key, resource("vault_kv_secret_v2.s", both));
  assert.match(partly, /state rm` on them:\n# +vault_kv_secret_v2\.s\["x"\]$/);
  assert.doesNotMatch(shared + partly, /removed \{/);
});

test("random bytes keep the encoding in which they were stored", async () => {
  const forms = (bytes) => ({
    hex: bytes.toString("hex"),
    b64_std: bytes.toString("base64"),
    b64_url: bytes.toString("base64url"),
  });
  const [alike, unlike] = [0x41, 0xff].map((byte) => ({ byte_length: 18, ...forms(Buffer.alloc(18, byte)) }));
  const argumentsFor = async (...resources) =>
    /random_bytes" "r" \{(.*?)\n\}/s.exec(await blocks(...resources))[1].replace(/\s+/g, " ");
  const holder = (data) => resource("vault_kv_secret_v2.s", kv("app", data));
  assert.equal(
    await argumentsFor(resource("random_id.r", unlike), holder({ value: unlike.hex })),
    ' mount = "team" name = "app" length = 18 encoding = "hex"',
  );
  assert.equal(
    await argumentsFor(resource("random_bytes.r", { length: 18, base64: unlike.b64_std })),
    ' mount = "kv" name = "bytes/r" length = 18',
  );
  assert.match(
    await argumentsFor(
      resource("random_id.r", [keyed(0, alike), keyed(1, unlike)]),
      holder({ 0: alike.b64_url, 1: unlike.b64_url }),
    ),
    / encoding = "base64url"$/,
  );
  const prefixed = { ...unlike, prefix: "id-", hex: `id-${unlike.hex}` };
  assert.match(
    await blocks(resource("random_id.r", prefixed), holder({ value: prefixed.hex })),
    /prefix is not stored.*"bytes\/r"/s,
  );
});

test("an imported random_string gets the length of its value", async () => {
  const imported = resource("random_string.s", { result: "x".repeat(20), length: null, special: null });
  assert.match(await blocks(imported), /length = 20\n\}/);
});

test("each instance keeps its own instance of a provider block, or there is no block", async () => {
  const through = (provider, key, { private_key_pem }) => ({
    ...keyed(key, kv("app", { private_key: private_key_pem })),
    provider: `provider["registry.opentofu.org/hashicorp/vault"].${provider}`,
  });
  const keys = resource("tls_private_key.k", [keyed("eu", a), keyed("us", b)]);
  const held = (...instances) => blocks(keys, { ...resource("vault_kv_secret_v2.s", instances), provider: undefined });
  const [eu, us] = [through('by["eu"]', "eu", a), through('by["us"]', "us", b)];
  assert.match(await held(eu, us), /provider = vault\.by\[each\.key\]\n.*removed/s);
  assert.match(await held(eu, through('by["eu"]', "us", b)), /provider = vault\.by\["eu"\]\n/);
  assert.match(
    await held(eu, through('by["u\\"s"]', "us", b)),
    /by\[each\.value\.provider_key\].*provider_key = "u\\"s"/s,
  );
  for (const text of [await held(eu), await held(eu, through("other", "us", b))]) {
    assert.match(text, /^# No blocks for tls_private_key\.k: no one provider block.*$/);
  }
});
