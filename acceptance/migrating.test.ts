// Runs the code blocks of docs/migrating.md, on states that the official providers wrote.
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { executable, newUser, Running, requiredProviders, root, startVault } from "../testing/index.ts";
import { OFFICIAL_PROVIDERS } from "../testing/programs/pinned.ts";
import { officialMirror } from "../testing/terraform/official-mirror.ts";

const vault = await startVault();
const guide = readFileSync(join(root, "docs/migrating.md"), "utf8");
const [before, addresses, switchCommands, move, moveCommands, certificate, ...unused] = [
  ...guide.matchAll(/^```\w+\n(.*?)^```$/gms),
].map(([, code]) => code);

/** A user with both kinds of provider at hand, whose key is in Vault and in the state. */
async function userOfOfficialProviders(more = "") {
  const [kv, tf] = [await vault.kv(), newUser()];
  const mirror = join(tf.home, "mirror");
  Object.assign(tf.env, vault.env, { TF_CLI_ARGS_init: `-plugin-dir=${officialMirror()} -plugin-dir=${mirror}` });
  (await new Running([executable, "install", "--dir", mirror], { env: tf.env }).done).succeeded();
  const write = (hcl) => tf.write(hcl.replaceAll('"secret"', `"${kv.mount}"`));
  write(before + more);
  await tf.run("init");
  assert.match(
    tf.read(".terraform.lock.hcl"),
    new RegExp(`hashicorp/tls" {\\s+version += "${OFFICIAL_PROVIDERS.tls}"`),
  );
  await tf.apply();
  return { kv, tf, write, key: tf.attributes("tls_private_key.service") };
}

/** Types the guide's commands, and answers yes where they would ask. */
async function follow(tf, commands) {
  let run;
  for (const line of commands.trim().split("\n")) {
    run = await tf.run(
      ...line
        .replace(/replace-provider|apply/, "$& -auto-approve")
        .split(" ")
        .slice(1),
    );
  }
  return run;
}

test("the guide leads from the official providers to a state with no key, and the key is the same", async () => {
  assert.deepEqual(unused, []);
  const stored = certificate
    .slice(certificate.indexOf("resource"))
    .replace(/ {2}private_key_pem_wo .*\n.*\n/, "private_key_pem = tls_private_key.service.private_key_pem\n");
  const { kv, tf, write, key } = await userOfOfficialProviders(stored);

  write(addresses + before + stored);
  assert.match((await follow(tf, switchCommands)).stdout, /No changes/);
  assert.doesNotMatch(tf.read(".terraform.lock.hcl") + tf.read("terraform.tfstate"), /hashicorp/);

  write(addresses + move + certificate);
  await follow(tf, moveCommands);
  const moved = tf.attributes("vault_kv_private_key.service");
  assert.equal(moved.public_key_fingerprint_sha256, key.public_key_fingerprint_sha256);
  assert.deepEqual(
    [await kv.get("service-key"), await kv.version("service-key")],
    [{ private_key: key.private_key_pem }, 1],
  );
  const { publicKey } = new X509Certificate(tf.attributes("tls_self_signed_cert.service").cert_pem);
  assert.equal(publicKey.export({ type: "spki", format: "pem" }), key.public_key_pem);

  assert.deepEqual((await tf.plan({}, "-out=later")).actions, {});
  const places = tf.storedIn(key.private_key_pem);
  assert.ok(places.includes("terraform.tfstate.backup"), "the guide says that the backup still holds the key");
  assert.deepEqual(
    places.filter((place) => !place.endsWith(".backup")),
    [],
  );
});

test("beside hashicorp/vault, a resource is taken over by naming our provider", async () => {
  const { kv, tf, write } = await userOfOfficialProviders();
  write(requiredProviders("tlsvault") + before.replace("mount ", "provider = tlsvault\nmount "));
  await tf.run("init");
  assert.deepEqual((await tf.apply()).actions, {});
  assert.match(tf.state.resources.find(({ type }) => type === "vault_kv_secret_v2").provider, /tlsvault\/tlsvault/);
  assert.equal(await kv.version("service-key"), 1);
});

test("the move works straight from another provider's tls_private_key", async () => {
  const { kv, tf, write, key } = await userOfOfficialProviders();
  write(requiredProviders("tlsvault") + move.replace("mount ", "provider = tlsvault\nmount "));
  await tf.run("init");
  await tf.converge();
  assert.equal((await kv.get("service-key")).private_key, key.private_key_pem);
  assert.doesNotMatch(tf.read("terraform.tfstate"), /hashicorp|PRIVATE KEY/);
});
