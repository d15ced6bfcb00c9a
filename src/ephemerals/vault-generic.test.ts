import assert from "node:assert/strict";
import { test } from "node:test";
import { sessionsOn } from "../../testing/driver/vault-session.ts";
import { startPostgres, startVault } from "../../testing/index.ts";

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

test("a token or lease that a generic endpoint renews or unwraps is somebody else's, and is left alone", async () => {
  const [token, other] = [await vault.token({ "*": "update" }, { ttl: "1h" }), await vault.token({}, { ttl: "1h" })];
  const { accessor } = (await vault.must("POST", "auth/token/lookup", { token: other })).data;
  const mount = await (await startPostgres()).engine(vault);
  const { lease_id } = await vault.must("GET", `${mount}/creds/app`);
  for (const skip_child_token of [false, true]) {
    const wrap = async ({ open }) => (await open("vault_token", { policies: ["default"], wrapping_ttl: "5m" })).result;
    const { wrapped_token } = await session({}, wrap, { spares: true });
    const unwrapped = await session({ token, skip_child_token }, async ({ open }) => {
      const write = async (path, body, write_fields) => {
        const opened = await open("vault_generic_endpoint", { path, data_json: JSON.stringify(body), write_fields });
        assert.equal((await opened.close()).warnings, "");
        return opened.result.write_data;
      };
      await write("auth/token/renew-self", {});
      await write("/auth//token/renew", { token: other });
      await write("auth/token/renew-accessor", { accessor });
      await write("sys/leases/renew", { lease_id });
      await write(`sys/leases/renew/${lease_id}`, {});
      return (await write("sys/wrapping/unwrap", { token: wrapped_token }, ["token"])).token;
    });
    for (const one of [token, other, unwrapped]) assert.ok(await works(one));
    await vault.must("PUT", "sys/leases/lookup", { lease_id });
  }
});

test("what Vault warns of is shown, without the request's secrets", async () => {
  const mount = await vault.mount("transit");
  await session({}, async ({ open }) => {
    const misspelt = await open("vault_generic_endpoint", { path: `${mount}/keys/k`, data_json: '{"tpye":"a"}' });
    assert.match(
      misspelt.warnings,
      new RegExp(`^Warning from Vault: PUT ${mount}/keys/k succeeded.*unrecognized.*tpye`),
    );
    const echoed = await open("vault_token", { policies: ["marker-policy"], ttl: "1m" });
    assert.match(echoed.warnings, /Policy "\(hidden\)" does not exist/);
    assert.equal((await open("vault_token", { policies: ["default"], ttl: "1m", metadata: { a: "b" } })).warnings, "");
  });
});
