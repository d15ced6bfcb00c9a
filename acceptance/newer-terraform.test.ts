// Identity, query and actions, which only some CLIs have; and provider_meta, which all do.
import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { test } from "node:test";
import { needs, requiredProviders, startRelay, startVault, Terraform, unique } from "../testing/index.ts";

const vault = await startVault();

const newer = (hcl = "", env = vault.env) => new Terraform({ env }).write(requiredProviders("vault") + hcl);

/** Copies an example, pointed at a mount of the test's own. */
function example(folder, files, { mount }, env) {
  const tf = newer("", env).copy(`terraform/examples/${folder}`);
  for (const file of files) tf.write(tf.read(file).replaceAll('"secret"', `"${mount}"`), file);
  return tf;
}

test(
  "each importable type is imported by identity, where an id would be ambiguous",
  needs("resource identity"),
  async () => {
    const kv = await vault.kv({ path: `${unique("kv")}/data/x` });
    const v1 = await vault.mount("kv");
    const key = generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" });
    await kv.put("data/y", { word: "hunter2" });
    await kv.put("key", { "tls.key": key });
    await vault.must("PUT", `${v1}/app`, { a: "b" });
    const types = {
      vault_kv_secret_v2: [{ mount: kv.mount, name: "data/y" }],
      vault_kv_private_key: [{ mount: kv.mount, name: "key", field: "tls.key" }, { algorithm: "ED25519" }],
      vault_kv_secret_backend_v2: [{ mount: kv.mount }],
      vault_kv_secret: [{ path: `${v1}/app` }, { data_json: '{"a":"b"}' }],
      vault_mount: [{ path: v1 }, { type: "kv" }],
    };
    const blocks = Object.entries(types).map(([type, [identity, more]]) => {
      const lines = Object.entries({ ...identity, ...more }).map(
        ([name, value]) => `${name} = ${JSON.stringify(value)}\n`,
      );
      return `resource "${type}" "it" {\n${lines.join("")}}\nimport {\nto = ${type}.it\nidentity = ${JSON.stringify(identity)}\n}\n`;
    });
    const tf = newer(blocks.join(""));
    assert.deepEqual((await tf.converge()).actions, { "vault_kv_private_key.it": "update" });
    for (const [type, [identity]] of Object.entries(types)) {
      assert.deepEqual(tf.instances[`${type}.it`].identity, { ...identity, namespace: null });
    }
    assert.deepEqual([tf.stores("hunter2"), tf.stores(key)], [false, false]);
  },
);

test(
  "a state without identities gains them on refresh, and follows a mount that moves",
  needs("resource identity"),
  async () => {
    const tf = newer(`
    variable "path" {}
    resource "vault_mount" "it" {
      path = var.path
      type = "kv-v2"
    }
    resource "vault_kv_private_key" "it" {
      mount     = vault_mount.it.path
      name      = "key"
      algorithm = "ED25519"
      lifecycle { create_before_destroy = true }
    }`);
    const [path, moved] = [unique("kv"), unique("kv")];
    await tf.apply({ path });
    const { state } = tf;
    for (const { instances } of state.resources) delete instances[0].identity;
    tf.write(JSON.stringify(state), "terraform.tfstate");
    assert.deepEqual((await tf.apply({ path })).actions, {});
    const identity = { mount: path, name: "key", field: "private_key", namespace: null };
    assert.deepEqual(tf.instances["vault_kv_private_key.it"].identity, identity);

    const { public_key_pem } = tf.attributes("vault_kv_private_key.it");
    await tf.converge({ path: moved });
    assert.equal(tf.instances["vault_mount.it"].identity.path, moved);
    assert.equal(tf.attributes("vault_kv_private_key.it").public_key_pem, public_key_pem);
  },
);

test(
  "a query writes a configuration that imports a whole folder, with no value and no write",
  needs("queries"),
  async () => {
    const kv = await vault.kv();
    const names = ["platform/a b", "platform/deep/${er}/b", "platform/forbidden/c", "platform/gone", "elsewhere"];
    for (const name of names) await kv.put(name, { word: "hunter2" });
    await kv.call("PUT", "metadata", names[0], { custom_metadata: { team: "a" }, max_versions: 3 });
    await kv.call("DELETE", "data", "platform/gone");
    const relay = await startRelay(vault.address);
    const VAULT_TOKEN = await vault.token({
      [`${kv.mount}/*`]: "read list",
      // Vault matches a LIST without its last slash first, so "forbidden/*" would lose to the rule above.
      [`${kv.mount}/metadata/platform/forbidden*`]: "deny",
    });
    const tf = example("list-resources/vault_kv_secret_v2", ["secrets.tfquery.hcl"], kv, {
      VAULT_ADDR: relay.address,
      VAULT_TOKEN,
    });

    const query = (await tf.start("query", {}, "-generate-config-out=secrets.tf").done).succeeded();
    const found = query.events("list_resource_found").map((event) => event.list_resource_found.identity.name);
    assert.deepEqual(found, names.slice(0, 2));
    assert.match(query.warnings, /platform\/forbidden/);
    assert.deepEqual(
      relay.requests.filter(({ path }) => path.includes("/data/")),
      [],
    );

    assert.deepEqual((await tf.converge()).actions, {});
    assert.equal(Object.keys(tf.instances).length, 2);
    assert.deepEqual(relay.writes(kv.mount), []);
    assert.ok(!tf.read("secrets.tf").includes("hunter2") && !tf.stores("hunter2"));

    tf.write(tf.read("secrets.tfquery.hcl").replace("10000", "1"), "secrets.tfquery.hcl");
    assert.equal((await tf.start("query").done).succeeded().events("list_resource_found").length, 1);
  },
);

test("an action finishes a rotation, and can be invoked by hand", needs("actions"), async () => {
  const kv = await vault.kv();
  const tf = example("actions/vault_kv_destroy_old_versions", ["main.tf"], kv, vault.env);
  const destroyed = async () =>
    Object.values((await kv.metadata("signing-key")).versions).map((version) => version.destroyed);
  await tf.apply({ rotation: 1 });
  await tf.apply({ rotation: 2 });
  assert.deepEqual(await destroyed(), [false, false]);
  const run = await tf.apply({ rotation: 3 });
  assert.deepEqual(await destroyed(), [true, false, false]);
  assert.match(run.events("action_progress").at(-1)["@message"], /destroyed 1 of 1/);

  tf.write(tf.read("main.tf").replace(/keep += 2/, "keep = 1"));
  await tf.apply({ rotation: 3 }, "-invoke=action.vault_kv_destroy_old_versions.signing");
  assert.deepEqual(await destroyed(), [true, true, false]);
});

test("a module's provider_meta goes into the User-Agent, as text", async () => {
  const [kv, relay] = [await vault.kv(), await startRelay(vault.address)];
  const secret = (name) =>
    `resource "vault_kv_secret_v2" "it" {\nmount = "${kv.mount}"\nname = "${name}"\ndata_json = "{}"\n}\n`;
  const meta = (name) =>
    `terraform {\nprovider_meta "vault" {\nmodule_name = "${name}"\nmodule_version = "1.2.3"\n}\n}\n`;
  const modules = { plain: "acme-keys", odd: "schlüssel 鍵\\r\\nX-Other: 1" };
  const calls = Object.keys(modules).map((name) => `module "${name}" { source = "./${name}" }\n`);
  const tf = newer(secret("root") + calls.join(""), { ...vault.env, VAULT_ADDR: relay.address });
  for (const [name, text] of Object.entries(modules))
    tf.write(requiredProviders("vault") + meta(text) + secret(name), `${name}/main.tf`);
  await tf.run("get");
  await tf.apply();
  const headersFor = (name) => relay.writes(`/data/${name}`)[0].headers;
  assert.match(headersFor("plain")["user-agent"], /tlsvault.* acme-keys\/1\.2\.3$/);
  assert.doesNotMatch(headersFor("root")["user-agent"], /1\.2\.3/);
  assert.match(headersFor("odd")["user-agent"], /1\.2\.3$/);
  assert.equal(headersFor("odd")["x-other"], undefined);
});
