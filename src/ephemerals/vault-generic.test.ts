import assert from "node:assert/strict";
import { test } from "node:test";
import { sessionsOn } from "../../testing/driver/vault-session.ts";
import { startVault } from "../../testing/index.ts";

const vault = await startVault({ own: true });
const { session, works } = sessionsOn(vault);

test("a generic secret is unwrapped only where nothing is lost", async () => {
  const [kv, old] = [await vault.kv(), await vault.mount("kv")];
  await kv.put("s", { port: 1 });
  await kv.put("s", { data: { a: [1, null] }, word: "<é>" });
  await session({}, async ({ open, refused }) => {
    const read = async (args) => (await open("vault_generic_secret", args)).result;
    const latest = await read({ path: `${kv.mount}/data/s`, version: -1 });
    assert.deepEqual(
      [latest.data, latest.lease_id, latest.lease_start_time],
      [{ data: '{"a":[1,null]}', word: "<é>" }, "", null],
    );
    const first = await read({ path: `${kv.mount}/data/s`, version: 1, with_lease_start_time: true });
    assert.equal(first.data_json, '{"port":1}');
    assert.match(first.lease_start_time, /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/);
    for (const [stored, expected = stored] of [
      [{ data: { a: 1 }, b: 2 }],
      [{ data: { a: 1 }, metadata: { version: 1 } }],
      [{ data: "text" }],
      [{ data: { a: 1 } }, { a: 1 }],
    ]) {
      await vault.must("PUT", `${old}/s`, stored);
      assert.deepEqual(JSON.parse((await read({ path: `${old}/s` })).data_json), expected);
    }
    await kv.call("DELETE", "data", "s");
    assert.match(await refused("vault_generic_secret", { path: `${kv.mount}/data/s` }), /deleted or destroyed/);
    assert.match(await refused("vault_generic_secret", { path: `${kv.mount}/s` }), /Invalid path for a versioned K\/V/);
  });
});

test("a generic endpoint gives the fields that are asked for, and revokes a token among them", async () => {
  const mount = await vault.mount("kv");
  await session({}, async ({ open, refused }) => {
    const write_fields = ["token", "policies", "lease_id", "absent"];
    const made = await open("vault_generic_endpoint", {
      path: "auth/token/create-orphan",
      data_json: '\uFEFF{"policies":["default"]}\r\n',
      write_fields,
    });
    const { token, ...rest } = made.result.write_data;
    assert.deepEqual(rest, { policies: '["default"]', lease_id: "" });
    assert.match(made.warnings, /no field "absent" *\. \(at write_fields\)/);
    assert.ok(await works(token));
    await made.close();
    assert.ok(!(await works(token)));

    const { result } = await open("vault_generic_endpoint", {
      path: `${mount}/s`,
      data_json: '{"n":9007199254740993}',
    });
    assert.deepEqual([result.write_data, result.write_data_json], [{}, "null"]);
    assert.match((await vault.call("GET", `${mount}/s`)).text, /9007199254740993/);
    for (const data_json of ['["marker"]', "{marker"]) {
      assert.match(
        await refused("vault_generic_endpoint", { path: "a", data_json }),
        /^(?!.*marker).*JSON.*\(at data_json\)$/,
      );
    }
  });
});
