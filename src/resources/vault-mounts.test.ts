import assert from "node:assert/strict";
import { test } from "node:test";
import { startVault, unique } from "../../testing/index.ts";
import { benchAt, json } from "../../testing/vault/kv-bench.ts";

const vault = await startVault();
const [kv, version1] = await Promise.all([vault.kv(), vault.mount("kv")]);
const resourceOf = async (type) => (await benchAt(vault, kv)).driver.resource(type);
const dataAt = async (path) => (await vault.call("GET", path)).body?.data;

test("a mount's settings are set, repaired and taken back", async () => {
  const [mount, path] = [await resourceOf("vault_mount"), `${unique("team")}/a b`];
  const api = `sys/mounts/${encodeURI(path)}`;
  const settings = async () => {
    const { description, options, config: c } = await dataAt(api);
    const lists = [c.passthrough_request_headers, c.allowed_response_headers, c.audit_non_hmac_request_keys];
    return [description, options, c.default_lease_ttl, c.listing_visibility ?? "", lists.map((list) => list ?? [])];
  };
  const config = {
    path,
    type: "kv-v2",
    description: "first",
    options: { note: "a" },
    default_lease_ttl_seconds: 600,
    listing_visibility: "unauth",
    passthrough_request_headers: ["X-A"],
    allowed_response_headers: ["X-B"],
    audit_non_hmac_request_keys: ["c"],
  };
  await mount.converge(config);
  await vault.must("POST", `${api}/tune`, { description: "by hand", default_lease_ttl: "5s" });
  await mount.converge(config);
  assert.deepEqual(await settings(), ["first", { note: "a", version: "2" }, 600, "unauth", [["X-A"], ["X-B"], ["c"]]]);
  await mount.converge({ path, type: "kv-v2", default_lease_ttl_seconds: 0, audit_non_hmac_request_keys: [] });
  assert.deepEqual(await settings(), ["", { version: "2" }, 0, "", [[], [], []]]);
  await mount.destroy();
  assert.equal(await dataAt(api), undefined);
});

test("an imported version 2 mount is never replaced, however its version is written, and cannot go back", async () => {
  const { mount: path } = await vault.kv();
  const options = { version: "2" };
  for (const config of [{ type: "kv-v2" }, { type: "kv-v2", options }, { type: "kv", options }, { type: "kv" }]) {
    const mount = await resourceOf("vault_mount");
    await mount.import(`${path}/`);
    assert.notEqual((await mount.converge({ path, ...config })).action, "replace");
    assert.deepEqual((await dataAt(`sys/mounts/${path}`)).options, options);
    if (config.options) assert.match((await mount.plan({ path, type: "kv-v1" })).errors, /cannot turn it back/);
  }
});

test("a version 1 mount is upgraded with its secrets, and another engine replaces it", async () => {
  const { driver } = await benchAt(vault, kv);
  const [mount, path] = [driver.resource("vault_mount"), unique("mount")];
  await mount.converge({ path, type: "kv" });
  await vault.must("PUT", `${path}/app`, { word: "kept" });
  assert.equal((await mount.converge({ path, type: "kv-v2" })).action, "update");
  assert.deepEqual((await driver.data("vault_kv_secret_v2", { mount: path, name: "app" })).state.data, {
    word: "kept",
  });
  assert.deepEqual((await mount.plan({ path, type: "transit" })).replace, ["type"]);
});

test("a mount is neither made nor moved where there is one, and a refusal loses nothing", async () => {
  const [mount, path] = [await resourceOf("vault_mount"), unique("mount")];
  assert.match((await mount.apply({ path: kv.mount, type: "kv" })).errors, /Import it/);
  assert.equal(mount.state, null);
  await mount.converge({ path, type: "kv" });
  assert.match((await mount.apply({ path: kv.mount, type: "kv" })).errors, /already in use/);
  assert.equal((await mount.plan({ path, type: "kv" })).action, "none");
  await vault.must("DELETE", `sys/mounts/${path}`);
  assert.equal((await mount.plan({ path, type: "kv" })).action, "create");
});

test("a move is waited for while Vault works on it, and one that Vault gives up is an error", async () => {
  const { driver, relay, requestsOf } = await benchAt(vault, kv);
  const [mount, path] = [driver.resource("vault_mount"), unique("moved")];
  const isPoll = (request) => request.path.includes("sys/remount/status/");
  const saying = (status) => ({ status: 200, body: { data: { migration_info: { status } } } });
  await mount.converge({ path: unique("mount"), type: "kv" });

  relay.failNext(isPoll, saying("in-progress"), 3);
  const requests = await requestsOf(() => mount.converge({ path, type: "kv", description: "new" }));
  const beforeTuning = requests.slice(0, requests.indexOf(`PUT sys/mounts/${path}/tune`));
  assert.ok(beforeTuning.filter((request) => isPoll({ path: request })).length > 3);
  assert.equal((await dataAt(`sys/mounts/${path}`)).description, "new");

  relay.failNext(isPoll, saying("failure"));
  assert.match((await mount.apply({ path: unique("moved"), type: "kv" })).errors, /Vault gave up moving/);
  assert.equal(mount.state.path, path);
});

test("engine settings are imported under the mount's whole name, keep what is left open, and outlive a destroy", async () => {
  const { mount } = await vault.kv({ path: `${unique("config")}/app-conf` });
  await vault.must("POST", `${mount}/config`, { max_versions: 4 });
  const imported = await resourceOf("vault_kv_secret_backend_v2");
  assert.match((await imported.import(mount)).errors, /<mount>\/config/);
  await imported.import(`${mount}/config`);
  assert.equal((await imported.plan({ mount })).action, "none");

  const settings = await resourceOf("vault_kv_secret_backend_v2");
  await settings.converge({ mount, cas_required: true, delete_version_after: 90061 });
  await settings.converge({ mount, cas_required: false });
  await settings.destroy();
  const { max_versions, cas_required, delete_version_after } = await dataAt(`${mount}/config`);
  assert.deepEqual([max_versions, cas_required, delete_version_after], [4, false, "0s"]);
  assert.match((await settings.apply({ mount: version1 })).errors, /version 1 mount/);
  assert.equal(await dataAt(`${version1}/config`), undefined);
});

test("a version 1 secret keeps its digits, is repaired and imported, and survives a rename", async () => {
  const { driver } = await benchAt(vault, kv);
  const [secret, successor] = [0, 1].map(() => driver.resource("vault_kv_secret"));
  const config = { path: `${version1}/app`, data_json: '{ "n": 9007199254740993, "data": { "a": 1.0 } }' };
  await secret.converge(config);
  await vault.must("PUT", config.path, { n: "by hand" });
  await secret.converge(config);
  assert.deepEqual(secret.state.data, { n: "9007199254740993", data: '{"a":1}' });
  await successor.import(config.path);
  assert.equal((await successor.plan(config)).action, "none");
  await driver.run(async () => {
    await successor.converge({ ...config, data_json: json({ n: 2 }) });
    await secret.destroy();
  });
  assert.deepEqual(await dataAt(config.path), { n: 2 });
});

test("a version 1 secret must have a key, and names a version 2 mount as the cause", async () => {
  const secret = await resourceOf("vault_kv_secret");
  assert.match((await secret.plan({ path: `${version1}/a`, data_json: "{}" })).errors, /at least one key/);
  assert.match((await secret.apply({ path: `${kv.mount}/a`, data_json: json({ a: 1 }) })).errors, /is KV version 2/);
});
