// The shapes here are those that hashicorp/vault 5.11 left after each history. Those of 4.8 follow its schema.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startVault } from "../../testing/index.ts";
import { benchAt, json } from "../../testing/vault/kv-bench.ts";

const vault = await startVault();
const [kv, version1] = await Promise.all([vault.kv(), vault.mount("kv")]);

const data_json = json({ a: "hunter2" });
const BLANK_BLOCK = { cas_required: false, data: {}, delete_version_after: 0, max_versions: 0 };
const UNREAD = { disable_read: true, custom_metadata: [], data: null, metadata: null };
const EXACT =
  '{"a":12345678901234567890,"b":0.12345678901234567890,"c":1e21,"d":123456789012345678901234567890,"e":-0}';
const ROUNDED = '{"a":12345678901234567000,"b":0.12345678901234568,"c":1e+21,"d":1.2345678901234568e+29,"e":-0}';

/** A secret at version 2, and its state. */
async function takenOver(attributes) {
  const bench = await benchAt(vault, kv);
  const { secret, stored, place, path } = bench;
  for (const a of ["older", "hunter2"]) await stored.put({ a });
  const metadata = { custom_metadata: "null", deletion_time: "", destroyed: "false", version: "2" };
  const usual = { data_json, data: {}, metadata, custom_metadata: [BLANK_BLOCK], disable_read: false };
  await secret.load({ ...place, id: path, path, ...usual, delete_all_versions: false, ...attributes });
  return bench;
}

const HISTORIES = {
  "a plain secret": [{}, { data_json }],
  "data_json replaced by data_json_wo": [
    { data_json: "", data_json_wo_version: 1 },
    { data_json_wo: json({ a: "new each run" }), data_json_wo_version: 1 },
  ],
  "data_json_wo_version removed": [{ data_json: null, data_json_wo_version: 0 }, { data_json_wo: data_json }],
  "cas removed": [{ cas: 0 }, { data_json }],
  "cas = 0": [{ cas: 0 }, { data_json, cas: 0 }],
  "options removed": [{ options: {} }, { data_json }],
  "empty options": [{ options: null }, { data_json, options: {} }],
  "options with only a null": [{ options: null }, { data_json, options: { cas: null } }],
  disable_read: [UNREAD, { data_json, disable_read: true }],
  "disable_read and an empty block": [
    {
      ...UNREAD,
      custom_metadata: [{ cas_required: null, data: null, delete_version_after: null, max_versions: null }],
    },
    { data_json, disable_read: true, custom_metadata: [{}] },
  ],
  "an import with its value ignored": [{ data_json: null, disable_read: null, delete_all_versions: null }, {}],
  "numbers that it rounded": [{ data_json: ROUNDED }, { data_json: EXACT }],
  "4.8, with the value in data": [{ data: { a: "hunter2" } }, { data_json }],
};

for (const [history, [attributes, config]] of Object.entries(HISTORIES)) {
  test(`the state of hashicorp/vault after ${history} plans nothing`, async () => {
    const { secret, place } = await takenOver(attributes);
    const { action, warnings } = await secret.apply({ ...place, ...config });
    assert.deepEqual([action, warnings, secret.state.data], ["none", "", {}]);
  });
}

test("a block that cannot be told from a configured one costs an update of the state, and no write", async () => {
  const cases = [
    [{ ...BLANK_BLOCK, max_versions: 3 }, []],
    [BLANK_BLOCK, [{}]],
  ];
  for (const [stored, custom_metadata] of cases) {
    const { secret, place, relay } = await takenOver({ custom_metadata: [stored] });
    assert.equal((await secret.converge({ ...place, data_json, custom_metadata })).action, "update");
    assert.deepEqual(relay.writes(), []);
  }
});

test("neither a removed cas nor one beside disable_read blocks the next write", async () => {
  for (const [attributes, config] of [
    [{ cas: 0 }, {}],
    [
      { ...UNREAD, cas: 1 },
      { cas: 1, disable_read: true },
    ],
  ]) {
    const { secret, place, stored } = await takenOver(attributes);
    await stored.put({ a: "theirs" });
    await secret.converge({ ...place, ...config, data_json: json({ a: "next" }) });
    assert.deepEqual([await stored.get(), await stored.version()], [{ a: "next" }, 4]);
  }
});

test("a version 1 secret with rounded numbers plans nothing", async () => {
  const resource = (await benchAt(vault, kv)).driver.resource("vault_kv_secret");
  const path = `${version1}/numbers`;
  await vault.must("PUT", path, ROUNDED);
  await resource.load({ id: path, path, data_json: ROUNDED, data: {} });
  assert.equal((await resource.plan({ path, data_json: EXACT })).action, "none");
});

test("a mount plans nothing, however its version was written", async () => {
  const version2 = { version: "2" };
  for (const [type, stored, options] of [
    ["kv-v2", {}, null],
    ["kv-v2", version2, version2],
    ["kv", version2, version2],
  ]) {
    const resource = (await benchAt(vault, kv)).driver.resource("vault_mount");
    await resource.load({ id: kv.mount, path: kv.mount, type, options: stored, description: "", plugin_version: null });
    assert.equal((await resource.plan({ path: kv.mount, type, options })).action, "none");
  }
});
