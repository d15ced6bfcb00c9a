import assert from "node:assert/strict";
import { test } from "node:test";
import { startPostgres, startVault, unique } from "../../testing/index.ts";
import { benchAt } from "../../testing/vault/kv-bench.ts";

const vault = await startVault();
const [kv, version1] = await Promise.all([vault.kv({ path: `team/${unique("kv")}` }), vault.mount("kv")]);
const { driver } = await benchAt(vault, kv);

const VALUE = { data: { inner: "<é>" }, port: 5432, none: null };
const FLAT = { data: '{"inner":"\\u003cé\\u003e"}', port: "5432", none: "null" };
await vault.must("PUT", `${version1}/team/a%23b`, VALUE);
await vault.must("PUT", `${version1}/team/deeper/app`, VALUE);
await kv.put("team/app", { old: "1" });
await kv.put("team/app", VALUE);
await kv.put("deleted", VALUE);
await kv.call("DELETE", "data", "deleted");

const ask = (type) => (path, more) => driver.data(type, { path, ...more });
const [generic, secret, folder] = ["vault_generic_secret", "vault_kv_secret", "vault_kv_secrets_list"].map(ask);

test("a secret reads the same from either version, with a field named data left as it is", async () => {
  for (const [read, path] of [
    [generic, `${kv.mount}/team/app`],
    [generic, `${kv.mount}//team/app/`],
    [generic, `${version1}/team/a#b`],
    [secret, `${version1}/team/a#b`],
  ]) {
    const { state, warnings } = await read(path);
    assert.deepEqual([state.id, JSON.parse(state.data_json), state.data], [path, VALUE, FLAT]);
    assert.deepEqual([state.lease_id, state.lease_renewable, warnings], ["", false, ""]);
    assert.equal(state.lease_duration > 0, path.startsWith(version1));
  }
});

test("the generic one takes a version, and tells the time unless told not to", async () => {
  const path = `${kv.mount}/team/app`;
  const { state } = await generic(path);
  assert.deepEqual([state.version, state.with_lease_start_time], [-1, true]);
  assert.match(state.lease_start_time, /^\d{4}-.*:\d\dZ$/);
  const first = (await generic(path, { version: 1, with_lease_start_time: false })).state;
  assert.deepEqual([first.data, first.lease_start_time], [{ old: "1" }, null]);
  assert.deepEqual((await generic(path, { version: 0 })).state.data, FLAT);
});

test("the version 1 types take the API's own paths in a version 2 mount", async () => {
  assert.deepEqual(JSON.parse((await secret(`${kv.mount}/data/team/app`)).state.data.data), VALUE);
  assert.deepEqual((await folder(`${kv.mount}/metadata/team`)).state.names, ["app"]);
});

test("a folder lists secrets and folders, and an empty one nothing", async () => {
  assert.deepEqual((await folder(version1)).state.names, ["team/"]);
  assert.deepEqual((await folder(`${version1}/team/`)).state.names, ["a#b", "deeper/"]);
  assert.deepEqual((await folder(`${version1}/nothing`)).state.names, []);
});

test("what cannot be read is an error that names the cause", async () => {
  for (const [read, path, expected, more] of [
    [generic, `${kv.mount}/absent`, /data\/absent does not exist/],
    [generic, `${kv.mount}/data/team/app`, /Leave data\/ out/],
    [generic, `${kv.mount}/team/app`, /Version 3 of .* does not exist/, { version: 3 }],
    [generic, `${kv.mount}/deleted`, /Version 1 of .* was deleted/],
    [generic, kv.mount, /is a mount/],
    [generic, `${version1}/absent`, /absent does not exist/],
    [secret, `${version1}/absent`, /absent does not exist/],
    [secret, `${kv.mount}/team/app`, /Use vault_kv_secret_v2/],
    [folder, `${kv.mount}/team`, /Use vault_kv_secrets_list_v2/],
    ...[generic, secret, folder].map((read) => [read, "no-such-mount/a", /No engine is mounted/]),
  ]) {
    assert.match((await read(path, more)).errors, expected);
  }
});

test("reading one path is all the policy that is needed, and a refusal is no absence", async () => {
  const token = await vault.token({ [`${kv.mount}/data/team/app`]: "read" });
  const { driver } = await benchAt(vault, kv, { token });
  const read = (name) => driver.data("vault_generic_secret", { path: `${kv.mount}/${name}` });
  assert.deepEqual((await read("team/app")).state.data, FLAT);
  assert.match((await read("deleted")).errors, /read capability on ".*\/data\/deleted"/);
});

test("where a gateway hides the mount's version, version 1 works and version 2 is an error", async () => {
  const { driver, relay } = await benchAt(vault, kv);
  relay.fault = ({ path }) =>
    path.includes("sys/internal") ? { status: 403, body: "<html>Forbidden</html>" } : undefined;
  const read = (path) => driver.data("vault_generic_secret", { path });
  assert.deepEqual((await read(`${version1}/team/a#b`)).state.data, FLAT);
  assert.match((await read(`${kv.mount}/team/app`)).errors, /KV version 2/);
});

test("a lease outlives the plan that took it, by 20 minutes or max_lease_ttl_seconds", async () => {
  const mount = await (await startPostgres()).engine(vault, { ttl: "1h" });
  for (const [max_lease_ttl_seconds, seconds] of [
    [null, 1200],
    [600, 600],
    [7200, 3600],
  ]) {
    const token = await vault.token({ [`${mount}/creds/app`]: "read" });
    const { driver } = await benchAt(vault, kv, { token, skip_child_token: false, max_lease_ttl_seconds });
    const { state, warnings } = await driver.data("vault_generic_secret", { path: `${mount}/creds/app` });
    assert.match(warnings, new RegExp(`last ${seconds} s.*ephemeral`));
    const { ttl } = (await vault.must("PUT", "sys/leases/lookup", { lease_id: state.lease_id })).data;
    assert.ok(ttl <= seconds && ttl > seconds / 2 && state.lease_duration === seconds, `${ttl}`);
  }
});
