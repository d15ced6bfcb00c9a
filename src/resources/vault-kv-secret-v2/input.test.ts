import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually, startVault, unique } from "../../../testing/index.ts";
import { benchAt, json, refusal } from "../../../testing/vault/kv-bench.ts";

const vault = await startVault({ own: true });
const kv = await vault.kv();
const bench = (config) => benchAt(vault, kv, config);
const value = { data_json: json({ a: "1" }) };
const nested = (levels) => `${'{"a":'.repeat(levels)}1${"}".repeat(levels)}`;
const sized = (bytes) => json({ a: "x".repeat(bytes - '{"a":""}'.length) });
const labels = (data) => ({ ...value, custom_metadata: [{ data }] });

const BAD_INPUT = [
  ["both values", { ...value, data_json_wo: "{}" }, /data_json.*data_json_wo/],
  ["no value", {}, /data_json_wo.*or data_json/],
  ["a version without its value", { ...value, data_json_wo_version: 1 }, /data_json_wo_version.*data_json_wo/],
  ["text that is not JSON", { data_json_wo: '{"a": hunter2}' }, /not valid JSON.*\(at data_json_wo\)/],
  ["a JSON list", { data_json: '["hunter2"]' }, /not a JSON object.*\(at data_json\)/],
  ["JSON null", { data_json: "null" }, /not a JSON object/],
  ["501 levels", { data_json_wo: nested(501) }, /limit is 500/],
  ["one byte over 32 MiB", { data_json_wo: sized(2 ** 25 + 1) }, /32 MiB/],
  ["a name that leaves the mount", { ...value, name: "../../sys/x" }, /"\.\.".*\(at name\)/],
  ["a mount that does so", { ...value, mount: "kv/.." }, /\(at mount\)/],
  ["a name of slashes", { ...value, name: "//" }, /\(at name\)/],
  ["track_value with disable_read", { ...value, track_value: true, disable_read: true }, /only one of them/],
  ["options.cas that is no number", { ...value, options: { cas: "latest" } }, /\(at options\)/],
  ["an empty label", labels({ a: "" }), /values of 1 to 512/],
  ["a label of 513 bytes", labels({ a: `${"é".repeat(256)}x` }), /values of 1 to 512/],
  ["a label with a no-break space", labels({ a: "b\u00a0c" }), /printable/],
  ["a negative lifetime", { ...value, custom_metadata: [{ delete_version_after: -1 }] }, /delete_version_after/],
];

for (const [title, config, message] of BAD_INPUT) {
  test(`${title} is refused at plan, with nothing sent or quoted`, async () => {
    const { secret, place, relay } = await bench();
    const { errors } = await secret.plan({ ...place, ...config });
    assert.match(errors, message);
    assert.doesNotMatch(errors, /hunter2/);
    assert.deepEqual(relay.requests, []);
  });
}

test("a secret just within the limits is written", async () => {
  // Vault's limits on depth and on one string are lower. OpenBao's is 32 MiB too, and counts the request's envelope.
  const vault = await startVault({ server: "openbao" });
  const kv = await vault.kv();
  for (const data_json_wo of [nested(500), sized(2 ** 25 - 64)]) {
    const { secret, place, stored } = await benchAt(vault, kv);
    assert.equal((await secret.apply({ ...place, data_json_wo })).errors, "");
    assert.ok(json(await stored.get()) === data_json_wo);
    await stored.call("DELETE", "metadata");
  }
});

test("names, keys and digits reach Vault as they are", async () => {
  const data_json = '{"__proto__":{"constructor":12345678901234567890.5},"":"<é>"}';
  for (const name of ["a b", "a#b", "a?b=c", "a%2Fb", "größe/鍵", "x/data/y", "{{name}}"]) {
    const { secret, relay } = await bench();
    const block = { data: { "ключ ✓": "é".repeat(256) } };
    await secret.converge({ mount: kv.mount, name, data_json, track_value: true, custom_metadata: [block] });
    assert.deepEqual(Object.keys(await kv.get(name)).sort(), ["", "__proto__"]);
    assert.match(relay.writes(`${kv.mount}/data/`)[0].body, /12345678901234567890\.5/);
  }
});

test("other slashes mean the same secret, and another name replaces it", async () => {
  const { secret } = await bench();
  await secret.converge({ mount: `/${kv.mount}/`, name: "/team//app/", ...value });
  assert.equal(secret.state.id, `${kv.mount}/data/team/app`);
  assert.equal((await secret.plan({ mount: kv.mount, name: "team/app", ...value })).action, "none");
  assert.equal((await secret.converge({ mount: kv.mount, name: "team/other", ...value })).action, "replace");
  assert.deepEqual([await kv.get("team/app"), await kv.get("team/other")], [undefined, { a: "1" }]);
});

test("an imported secret needs no value, and keeps the one it has through an edit of its labels", async () => {
  const team = await vault.kv({ path: `${unique("team")}/data/kv` });
  const { secret, place, path, stored, relay } = await benchAt(vault, team);
  await stored.put({ password: "hunter2" });
  await stored.call("PUT", "metadata", { custom_metadata: { team: "a" } });
  await secret.import(path);
  assert.equal((await secret.converge({ ...place, custom_metadata: [{ data: { team: "a" } }] })).action, "none");
  await secret.converge(place);
  assert.deepEqual(relay.writes(team.mount), []);
  await secret.converge({ ...place, custom_metadata: [{ data: { team: "b" } }] });
  assert.deepEqual([await stored.version(), (await stored.metadata()).custom_metadata], [1, { team: "b" }]);
  assert.doesNotMatch(secret.stored, /hunter2/);
});

test("an import finds nothing in a deleted secret, and names the form of an id", async () => {
  const { secret, path, stored } = await bench();
  await stored.put({ a: "1" });
  await stored.call("DELETE", "data");
  assert.deepEqual([(await secret.import(path)).errors, secret.state], ["", null]);
  assert.match((await secret.import("kv/name")).errors, /<mount>\/data\/<name>/);
});

test("the same path in two namespaces is two secrets, and an import takes its namespace from the environment", async () => {
  const vault = await startVault({ server: "openbao" });
  const kv = await vault.kv();
  const namespace = unique("team");
  await vault.must("POST", `sys/namespaces/${namespace}`, {});
  const inner = await vault.kv({ path: kv.mount, namespace });
  const { secret, place, path, stored, driver } = await benchAt(vault, kv);
  await secret.converge({ ...place, ...value });
  await driver.run(async () => {
    await driver.resource("vault_kv_secret_v2").converge({ ...place, namespace, data_json: json({ a: "inner" }) });
    await secret.destroy();
  });
  assert.deepEqual([await stored.get(), await inner.get(place.name)], [undefined, { a: "inner" }]);
  driver.env.TERRAFORM_VAULT_NAMESPACE_IMPORT = namespace;
  await secret.import(path);
  assert.equal((await secret.plan({ ...place, namespace })).action, "none");
  await eventually(async () => (await vault.must("DELETE", `sys/namespaces/${namespace}`))?.data?.status === undefined);
  assert.match((await secret.refresh()).warnings, /mount is gone/);
  assert.deepEqual([(await secret.destroy()).errors, secret.state], ["", null]);
});

test("a version 1 mount is named before anything is written, and is asked about once", async () => {
  const { secret, key, relay, driver } = await bench();
  const place = { mount: await vault.mount("kv"), name: "app" };
  assert.match((await secret.apply({ ...place, ...labels({ a: "b" }) })).errors, /version 1 mount/);
  assert.match((await key.apply({ ...place, algorithm: "ED25519" })).errors, /version 1 mount/);
  assert.match((await secret.import(`${place.mount}/data/app`)).errors, /version 1 mount/);
  assert.deepEqual(relay.writes(), []);
  const create = (name) => driver.resource("vault_kv_secret_v2").apply({ mount: kv.mount, name, ...value });
  await driver.run(() => Promise.all(["one", "two", "three"].map(create)));
  assert.equal(relay.requests.filter(({ path }) => path.endsWith(`ui/mounts/${kv.mount}`)).length, 1);
});

const NOT_GONE = [
  ["a 403", refusal(403, "permission denied"), /read capability on ".*\/data\//],
  ["a sealed server", refusal(503, "Vault is sealed"), /sealed/],
  ["a gateway's page", { status: 404, body: "<html>Not found</html>" }, /HTML page/],
  ["a gateway's JSON", { status: 404, body: { message: "no route" } }, /gateway/],
  ["a 404 in other words than Vault's", refusal(404, "upstream not registered"), /upstream not registered/],
  ["an empty 404", { status: 404 }, /no content/],
  ["an empty object", { status: 200, body: {} }, /gateway/],
  ["a 204", { status: 204 }, /gateway/],
];

for (const [title, fault, message] of NOT_GONE) {
  test(`${title} makes no secret or key look deleted`, async () => {
    const { secret, key, place, relay } = await bench();
    await secret.converge({ ...place, ...value });
    await key.converge({ ...place, algorithm: "ED25519" });
    relay.fault = (request) => (request.path.includes("/data/") ? fault : undefined);
    for (const resource of [secret, key]) assert.match((await resource.refresh()).errors, message);
  });
}

test("a delete that Vault answers with a warning has worked, and one that a gateway answers has not", async () => {
  const { secret, place, relay } = await bench();
  await secret.converge({ ...place, ...value });
  relay.failNext(({ path }) => path.includes("/delete/"), { status: 200, body: { ok: true } });
  assert.match((await secret.destroy()).errors, /Unexpected reply/);
  relay.failNext(({ path }) => path.includes("/delete/"), {
    status: 200,
    body: { request_id: "1", warnings: ["note"] },
  });
  assert.deepEqual([(await secret.destroy()).errors, secret.state], ["", null]);
});
