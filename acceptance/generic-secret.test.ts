// Starts from states that the official provider wrote.
import assert from "node:assert/strict";
import { test } from "node:test";
import { requiredProviders, startVault, unique } from "../testing/index.ts";
import { BOTH_CLIS, switchingUser } from "../testing/terraform/switching-user.ts";

const vault = await startVault();

const block = (head, ...lines) => `${head} {\n${lines.join("\n")}\n}\n`;
const VALUE = 'jsonencode({ word = "<é>", port = 5432, list = [1] })';

/** Secrets in a version 2 mount whose path has two segments, and in a version 1 mount. */
async function officialState(cli, more = () => "") {
  const [kv, version1] = [await vault.kv({ path: `${unique("team")}/kv` }), await vault.mount("kv")];
  const generic = (name, mount, ...lines) =>
    block(`resource "vault_generic_secret" "${name}"`, `path = "${mount}/app/${name}"`, ...lines);
  const hcl = [
    generic("same", kv.mount, `data_json = ${VALUE}`, "delete_all_versions = true"),
    generic("hidden", kv.mount, 'data_json = jsonencode({ word = "leaves-the-state" })'),
    generic("unread", kv.mount, `data_json = ${VALUE}`, "disable_read = true"),
    generic("old", version1, `data_json = ${VALUE}`),
    more(version1),
  ].join("");
  const tf = (await switchingUser(cli, vault.env)).write(hcl);
  await tf.run("init");
  await tf.apply();
  assert.match(tf.state.resources[0].provider, /hashicorp\/vault/);
  const versions = () => Promise.all(["same", "hidden", "unread"].map((name) => kv.version(`app/${name}`)));
  return { tf, hcl, kv, version1, versions };
}

const readers = (version1) =>
  [
    block('data "vault_generic_secret" "two"', "path = vault_generic_secret.same.id", "with_lease_start_time = false"),
    block('data "vault_generic_secret" "one"', "path = vault_generic_secret.old.id", "with_lease_start_time = false"),
    block('data "vault_kv_secret" "one"', "path = vault_generic_secret.old.id"),
    block('data "vault_kv_secrets_list" "one"', `path = "${version1}/app"`, "depends_on = [vault_generic_secret.old]"),
  ].join("");

const attributesIn = (tf) => Object.keys(tf.instances).map((address) => [address, tf.attributes(address)]);

test("generic secrets and the data sources keep every attribute, plan nothing, and are destroyed as before", async () => {
  const { tf, hcl, kv, version1, versions } = await officialState(BOTH_CLIS[0], readers);
  const official = attributesIn(tf);
  tf.write(requiredProviders("vault") + hcl);
  await tf.run("state", "replace-provider", "-auto-approve", "hashicorp/vault", "terraform.local/tlsvault/vault");
  await tf.run("init");
  assert.deepEqual((await tf.plan({}, "-refresh=false")).actions, {});
  const { actions, warnings } = await tf.apply();
  assert.deepEqual([actions, warnings, await versions()], [{}, "", [1, 1, 1]]);
  assert.deepEqual(attributesIn(tf), official);

  assert.equal((await tf.destroy()).warnings, "");
  assert.deepEqual(
    [await kv.metadata("app/same"), await kv.get("app/unread"), await kv.version("app/unread")],
    [undefined, undefined, 1],
  );
  assert.equal((await vault.call("GET", `${version1}/app/old`)).status, 404);
});

test("a path that starts with a slash names the secret that the official provider wrote, and no other", async () => {
  const kv = await vault.kv({ path: `${unique("team")}/kv` });
  await kv.put("app", { word: "somebody else's" });
  const rooted = (word) =>
    block(
      'resource "vault_generic_secret" "it"',
      `path = "/${kv.mount}/app"`,
      `data_json = jsonencode({ word = "${word}" })`,
    ) + block('data "vault_generic_secret" "it"', "path = vault_generic_secret.it.id", "with_lease_start_time = false");
  const tf = (await switchingUser(BOTH_CLIS[0], vault.env)).write(rooted("first"));
  await tf.run("init");
  await tf.apply();
  const official = attributesIn(tf);
  const name = `${kv.mount}/app`;
  assert.deepEqual(await kv.get(name), { word: "first" });

  tf.write(requiredProviders("vault") + rooted("first"));
  await tf.run("state", "replace-provider", "-auto-approve", "hashicorp/vault", "terraform.local/tlsvault/vault");
  await tf.run("init");
  assert.deepEqual([(await tf.apply()).actions, attributesIn(tf)], [{}, official]);
  await tf.write(requiredProviders("vault") + rooted("second")).converge();
  assert.deepEqual(tf.attributes("data.vault_generic_secret.it").data, { word: "second" });

  const moved =
    block("moved", "from = vault_generic_secret.it", "to = vault_kv_secret_v2.it") +
    block('resource "vault_kv_secret_v2" "it"', `mount = "${kv.mount}"`, `name = "${name}"`);
  await tf.write(requiredProviders("vault") + moved).converge();
  assert.deepEqual(await kv.get(name), { word: "second" });
  await tf.destroy();
  assert.deepEqual([await kv.get(name), await kv.get("app")], [undefined, { word: "somebody else's" }]);
});

for (const cli of BOTH_CLIS) {
  test(`they move to the typed resources, and only a write-only value is written again (${cli})`, async () => {
    const { tf, kv, version1, versions } = await officialState(cli);
    const move = (type, name, ...lines) =>
      block("moved", `from = vault_generic_secret.${name}`, `to = ${type}.${name}`) +
      block(`resource "${type}" "${name}"`, "provider = tlsvault", ...lines);
    const toVersion2 = (name, ...lines) =>
      move("vault_kv_secret_v2", name, `mount = "${kv.mount}"`, `name = "app/${name}"`, ...lines);
    const hcl = [
      requiredProviders("tlsvault"),
      toVersion2("same", `data_json = ${VALUE}`, "delete_all_versions = true"),
      toVersion2("hidden", 'data_json_wo = jsonencode({ word = "leaves-the-state" })', "data_json_wo_version = 1"),
      toVersion2("unread", `data_json = ${VALUE}`, "disable_read = true"),
      move("vault_kv_secret", "old", `path = "${version1}/app/old"`, `data_json = ${VALUE}`),
    ].join("");
    await tf.write(hcl.replace('"app/same"', '"app/slip"')).run("init");
    assert.match(await tf.refused("plan"), /moved secret is not the configured one/);

    const { actions, warnings } = await tf.write(hcl).converge();
    assert.deepEqual([actions, warnings], [{ "vault_kv_secret_v2.hidden": "update" }, ""]);
    assert.deepEqual([await versions(), await kv.get("app/hidden")], [[1, 2, 1], { word: "leaves-the-state" }]);
    assert.equal((await vault.must("GET", `${version1}/app/old`)).data.word, "<é>");
    assert.doesNotMatch(tf.read("terraform.tfstate"), /leaves-the-state|hashicorp/);
  });
}
