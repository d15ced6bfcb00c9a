import assert from "node:assert/strict";
import { test } from "node:test";
import { startVault } from "../../testing/index.ts";
import { benchAt } from "../../testing/vault/kv-bench.ts";

const vault = await startVault();
const [kv, version1] = await Promise.all([vault.kv(), vault.mount("kv")]);
const { driver } = await benchAt(vault, kv);
const { mount } = kv;

const VALUE = { word: "<é>", port: 5432, on: true, none: null, db: { hosts: ["a"], login: { user: "ada" } } };
const FLAT = { word: "<é>", port: "5432", on: "true", none: "null", db: '{"hosts":["a"],"login":{"user":"ada"}}' };
await kv.put("team/app", { old: { a: "1" } });
await kv.put("team/app", VALUE);
await kv.call("PUT", "metadata", "team/app", { custom_metadata: { owner: "blue" } });
for (const endpoint of ["delete", "destroy"]) {
  await kv.put(endpoint, VALUE);
  await kv.call("PUT", endpoint, endpoint, { versions: [1] });
}

const ask = (type) => async (config) => driver.data(type, { mount, ...config });
const [secret, subkeys] = [ask("vault_kv_secret_v2"), ask("vault_kv_secret_subkeys_v2")];
const [metadata, folder] = [ask("vault_kv_secret_metadata_v2"), ask("vault_kv_secrets_list_v2")];
async function ephemeral(config) {
  const { result, ...outcome } = await driver.open("vault_kv_secret_v2", { mount, ...config });
  return { ...outcome, state: result };
}

for (const [kind, read] of Object.entries({ "data source": secret, "ephemeral resource": ephemeral })) {
  test(`the ${kind} reads the current version or a given one, with values of any type`, async () => {
    const { state } = await read({ name: "team/app" });
    assert.deepEqual([JSON.parse(state.data_json), state.data, state.version], [VALUE, FLAT, 2]);
    assert.deepEqual([state.custom_metadata, state.deletion_time, state.destroyed], [{ owner: "blue" }, "", false]);
    assert.equal(state.created_time, (await kv.metadata("team/app")).versions[2].created_time);
    assert.deepEqual((await read({ name: "team/app", version: 1 })).state.data, { old: '{"a":"1"}' });
    assert.match((await read({ name: "team/app", version: 3 })).errors, /Version 3 of .*team\/app does not exist/);
  });
}

test("the ephemeral value keeps the JSON's types", async () => {
  assert.deepEqual((await ephemeral({ name: "team/app" })).state.value.value.db, VALUE.db);
});

test("a deleted version is an error for the ephemeral resource, and null for the data source", async () => {
  assert.match((await ephemeral({ name: "delete" })).errors, /Undelete it/);
  assert.match((await ephemeral({ name: "destroy" })).errors, /for good/);
  const { state, warnings } = await secret({ name: "destroy" });
  assert.deepEqual([state.data, state.data_json, state.custom_metadata, state.destroyed], [null, "null", null, true]);
  assert.match(warnings, /deleted/);
});

test("the ephemeral resource says how to wait for a secret or a mount that is still to come", async () => {
  for (const config of [{ name: "later" }, { mount: "later", name: "a" }]) {
    assert.match((await ephemeral(config)).errors, /later.*set mount_id/);
  }
});

test("subkeys take a version and a depth, and name the path when there is nothing", async () => {
  const shape = async (config) => JSON.parse((await subkeys({ name: "team/app", ...config })).state.data_json);
  assert.deepEqual((await shape({})).db, { hosts: null, login: { user: null } });
  assert.deepEqual((await shape({ depth: 2 })).db, { hosts: null, login: null });
  assert.deepEqual(await shape({ version: 1, depth: 1 }), { old: null });
  assert.match((await subkeys({ name: "absent" })).errors, /subkeys\/absent does not exist/);
  assert.match((await subkeys({ name: "delete" })).errors, /subkeys\/delete is deleted/);
});

test("metadata tells a live secret from a deleted and an absent one", async () => {
  const facts = async (name) => {
    const { exists, current_version, custom_metadata, updated_time } = (await metadata({ name })).state;
    return [exists, current_version, custom_metadata, updated_time];
  };
  assert.deepEqual(await facts("team/app"), [true, 2, { owner: "blue" }, (await kv.metadata("team/app")).updated_time]);
  for (const name of ["delete", "destroy"]) assert.deepEqual((await facts(name)).slice(0, 2), [false, 1]);
  assert.deepEqual(await facts("absent"), [false, 0, {}, null]);
});

test("a folder lists secrets and folders, and an empty one nothing", async () => {
  const listed = async (name) => {
    const { names, path } = (await folder({ name })).state;
    return [names, path.slice(mount.length)];
  };
  assert.deepEqual(await listed(null), [["delete", "destroy", "team/"], "/metadata/"]);
  assert.deepEqual(await listed("team"), [["app"], "/metadata/team"]);
  assert.deepEqual(await listed("nothing/"), [[], "/metadata/nothing/"]);
});

test("every reader names a missing mount, and a version 1 mount, as the cause", async () => {
  const list = ({ mount }) => driver.list("vault_kv_secret_v2", { mount });
  const action = (config) => driver.invoke("vault_kv_destroy_old_versions", config);
  for (const read of [secret, ephemeral, subkeys, metadata, folder, list, action]) {
    assert.match((await read({ mount: "no-such-mount", name: "a" })).errors, /No engine is mounted/);
    assert.match((await read({ mount: version1, name: "a" })).errors, /is a version 1 mount/);
  }
});
