import assert from "node:assert/strict";
import { test } from "node:test";
import { startVault } from "../../../testing/index.ts";
import { benchAt, isDataWrite, json, refusal } from "../../../testing/vault/kv-bench.ts";
import { UNKNOWN } from "../../core/index.ts";

const vault = await startVault();
const kv = await vault.kv();
const bench = (config) => benchAt(vault, kv, config);
const plain = (n) => ({ data_json: json({ n }) });
const writeOnly = (n, version) => ({ data_json_wo: json({ n }), data_json_wo_version: version });
const labelled = (team) => ({ custom_metadata: [{ data: { team } }] });

const EDITS = [
  ["data_json changes in meaning", plain(1), plain(2), true],
  ["data_json is only reformatted", plain(1), { data_json: '\uFEFF{\r\n "n": 1.0 }\r\n' }, false],
  ["only data_json_wo changes", writeOnly(1, 1), writeOnly(2, 1), false],
  ["its version rises", writeOnly(1, 1), writeOnly(2, 2), true],
  ["its version falls, with the same value", writeOnly(1, 2), writeOnly(1, 1), true],
  ["its version changes in the 19th digit", writeOnly(1, 2n ** 62n), writeOnly(2, 2n ** 62n + 1n), true],
  ["its version is dropped", writeOnly(1, 1), writeOnly(2), true],
  ["its version goes from none to 0", writeOnly(1), writeOnly(2, 0), false],
  ["data_json gives way to data_json_wo", plain(1), writeOnly(2), true],
  ["data_json_wo gives way to data_json", writeOnly(1), plain(2), true],
  ["disable_read changes", writeOnly(1, 1), { ...writeOnly(2, 1), disable_read: true }, false],
  ["cas and delete_all_versions change", writeOnly(1), { ...writeOnly(2), cas: 7, delete_all_versions: true }, false],
  ["labels are added", writeOnly(1, 1), { ...writeOnly(2, 1), ...labelled("a") }, false],
];

for (const [title, before, after, writes] of EDITS) {
  test(`when ${title}, the value is ${writes ? "" : "not "}written`, async () => {
    const { secret, place, stored } = await bench();
    await secret.converge({ ...place, ...before });
    assert.equal((await secret.plan({ ...place, ...after })).planned.version, writes ? UNKNOWN : 1);
    await secret.converge({ ...place, ...after });
    const expected = writes ? [JSON.parse(after.data_json ?? after.data_json_wo), 2, 2] : [{ n: 1 }, 1, 1];
    assert.deepEqual([await stored.get(), await stored.version(), secret.state.version], expected);
  });
}

test("a value that is unknown at plan time is written only if it turns out to differ", async () => {
  const { secret, place, stored } = await bench();
  await secret.converge({ ...place, ...plain(1) });
  for (const n of [1, 2]) {
    assert.equal((await secret.apply({ ...place, data_json: UNKNOWN }, { ...place, ...plain(n) })).errors, "");
    assert.equal(await stored.version(), n);
  }
});

test("editing metadata writes only metadata, and keeps a value that was filled in by hand", async () => {
  const { secret, place, stored, relay } = await bench();
  await secret.converge({ ...place, ...plain(0), ...labelled("a") });
  await stored.put({ password: "real" });
  await secret.converge({ ...place, ...plain(0), ...labelled("b") });
  assert.deepEqual(
    [await stored.get(), (await stored.metadata()).custom_metadata],
    [{ password: "real" }, { team: "b" }],
  );
  await secret.converge({ ...place, ...plain(1), ...labelled("b") });
  assert.deepEqual([relay.writes("/data/").at(-1).status, relay.writes("/metadata/").length], [200, 2]);
});

test("settings are repaired, return to zero, and are left alone without the block", async () => {
  const { secret, place, stored } = await bench();
  const settings = async () => {
    const { max_versions, cas_required, delete_version_after, custom_metadata } = await stored.metadata();
    return [max_versions, cas_required, delete_version_after, custom_metadata ?? {}];
  };
  const block = { max_versions: 5, cas_required: true, delete_version_after: 5401, data: { a: "b", unset: null } };
  const config = { ...place, ...plain(1), custom_metadata: [block] };
  await secret.converge(config);
  await stored.call("PUT", "metadata", { max_versions: 2 });
  await secret.converge(config);
  await secret.converge({ ...place, ...plain(2) });
  assert.deepEqual(await settings(), [5, true, "1h30m1s", { a: "b" }]);
  await secret.converge({ ...place, ...plain(2), custom_metadata: [{}] });
  assert.deepEqual([await settings(), await stored.version()], [[0, false, "0s", {}], 2]);
});

test("a steady refresh costs one request, two with the block, and none with disable_read", async () => {
  const { secret, place, path, driver, requestsOf } = await bench();
  const costs = [
    [{}, [`GET ${path}`]],
    [labelled("a"), [`GET ${path}`, `GET ${path.replace("/data/", "/metadata/")}`]],
    [{ disable_read: true }, []],
  ];
  for (const [more, expected] of costs) {
    const config = { ...place, ...plain(1), ...more };
    await secret.converge(config);
    await driver.run(async () => {
      await driver.data("vault_kv_secret_v2", place);
      assert.deepEqual(await requestsOf(() => secret.plan(config)), expected);
    });
  }
});

for (const endpoint of ["delete", "destroy", "metadata"]) {
  test(`a secret that was removed through ${endpoint}/ is written again`, async () => {
    const { secret, place, stored } = await bench();
    const config = { ...place, ...writeOnly(1, 1), cas: 9 };
    await secret.converge(config);
    await stored.call(endpoint === "metadata" ? "DELETE" : "PUT", endpoint, { versions: [1] });
    await secret.refresh();
    await secret.converge(config);
    assert.deepEqual(await stored.get(), { n: 1 });
  });
}

test("someone else's version is reported and kept, silently with disable_read, and repaired by track_value", async () => {
  const { secret, place, path, stored } = await bench();
  const config = { ...place, data_json_wo: json({ n: "configured" }) };
  await secret.converge(config);
  await stored.put({ n: "by hand" });
  const { action, warnings } = await secret.converge(config);
  assert.equal(action, "none");
  assert.match(warnings, new RegExp(`${path} is at version 2.*track_value`));
  await secret.converge({ ...config, disable_read: true });
  assert.equal((await secret.plan({ ...config, disable_read: true })).warnings, "");
  assert.deepEqual([await stored.get(), secret.state.version], [{ n: "by hand" }, 1]);
  await secret.converge({ ...config, track_value: true });
  assert.deepEqual([await stored.get(), secret.state.version], [{ n: "configured" }, 3]);
  assert.doesNotMatch(secret.stored, /configured|by hand/);
});

test("with track_value, any update leaves the version unknown, and writes only a value that differs", async () => {
  const { secret, place, stored } = await bench();
  const tracked = (n, more) => ({ ...place, ...writeOnly(n), track_value: true, ...more });
  await secret.converge(tracked(1));
  assert.equal((await secret.plan(tracked(1, labelled("a")))).planned.version, UNKNOWN);
  await secret.converge(tracked(1, labelled("a")));
  assert.equal(await stored.version(), 1);
  await secret.converge(tracked(2));
  assert.deepEqual(await stored.get(), { n: 2 });
});

test("cas lets the only writer through, and protects another's version until it names it", async () => {
  const { secret, place, stored } = await bench();
  for (const n of [1, 2, 3]) await secret.converge({ ...place, ...plain(n), cas: 1 });
  await stored.put({ n: "theirs" });
  assert.match((await secret.apply({ ...place, ...plain(5), cas: 1 })).errors, /set cas = 4\. \(at cas\)/);
  assert.deepEqual([await stored.get(), secret.state.data_json], [{ n: "theirs" }, json({ n: 3 })]);
  await secret.converge({ ...place, ...plain(5), cas: 4 });
  assert.equal(await stored.version(), 5);
});

test("a create that cas refuses changes neither value nor settings", async () => {
  const { secret, place, stored, relay } = await bench();
  await stored.put({ n: "theirs" });
  assert.match((await secret.apply({ ...place, ...plain(1), ...labelled("a"), cas: 0 })).errors, /cas/);
  assert.deepEqual([relay.writes(), secret.state], [[], null]);
});

test("options.cas allows exactly one version, even against the resource's own", async () => {
  const { secret, place, stored } = await bench();
  await secret.converge({ ...place, ...plain(1), options: { cas: "0" } });
  assert.match((await secret.apply({ ...place, ...plain(2), options: { cas: "0" } })).errors, /options\.cas = 1/);
  await secret.converge({ ...place, ...plain(2), options: { cas: "1" } });
  assert.equal(await stored.version(), 2);
});

test("a mount that requires check-and-set takes creates, updates and writes over another's version", async () => {
  const strict = await vault.kv();
  await vault.must("POST", `${strict.mount}/config`, { cas_required: true });
  const { secret, place, stored } = await benchAt(vault, strict);
  await secret.converge({ ...place, ...plain(1) });
  await stored.put({ n: "theirs" });
  await secret.converge({ ...place, ...plain(3) });
  assert.deepEqual([await stored.get(), await stored.version()], [{ n: 3 }, 3]);
});

test("creating over a live secret warns, and over a deleted one does not", async () => {
  const { secret, place, path, stored } = await bench();
  await stored.put({ n: 0 });
  assert.match((await secret.converge({ ...place, ...plain(1) })).warnings, new RegExp(`${path} existed`));
  await secret.destroy();
  assert.equal((await secret.converge({ ...place, ...plain(1) })).warnings, "");
});

test("a failed update stores what was written, and the rest is still planned", async () => {
  const { secret, place, stored, relay } = await bench();
  await secret.converge({ ...place, ...plain(1), ...labelled("a") });
  const next = { ...place, ...plain(2), ...labelled("b") };
  relay.failNext((request) => request.isWrite && !isDataWrite(request), refusal(403, "permission denied"));
  assert.match((await secret.apply(next)).errors, /create or update capability on ".*\/metadata\//);
  assert.deepEqual([secret.state.data_json, secret.state.custom_metadata[0].data], [next.data_json, { team: "a" }]);
  await secret.converge(next);
  assert.equal(await stored.version(), 2);
});

test("a write whose reply was lost is not repeated over a version that followed it", async () => {
  const { secret, place, stored, relay } = await bench({ max_retries: 1 });
  await secret.converge({ ...place, ...plain(1) });
  relay.fault = async (request) => {
    if (!isDataWrite(request)) return undefined;
    if ((await stored.version()) === 1) return "drop-reply";
    await stored.put({ n: "theirs" });
  };
  assert.equal((await secret.apply({ ...place, ...plain(2) })).errors, "");
  assert.deepEqual([await stored.get(), await stored.version(), secret.state.version], [{ n: "theirs" }, 3, 2]);
});

test("a token that may not read writes over others' versions, unless cas protects them", async () => {
  const token = await vault.token({ [`${kv.mount}/data/*`]: "create update delete" });
  const { secret, place, stored } = await bench({ token });
  const blind = (n, cas) => ({ ...place, ...plain(n), disable_read: true, cas });
  await secret.converge(blind(1));
  await stored.put({ n: "theirs" });
  assert.match((await secret.apply(blind(2, 1))).errors, /is at another version/);
  await secret.converge(blind(2));
  await stored.call("DELETE", "metadata");
  await secret.converge(blind(3, 1));
  assert.deepEqual([await stored.get(), await stored.version()], [{ n: 3 }, 1]);
});
