// One test for each unsafe default of node-vault. Redirects and VAULT_SKIP_VERIFY are in network.test.ts.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { test } from "node:test";
import { inspect, promisify } from "node:util";
import { startVault } from "../../../testing/index.ts";
import { deadAddress } from "../../../testing/servers/loopback.ts";
import { startStandIn } from "../../../testing/servers/stand-in.ts";
import { clientFor, failureOf } from "../../../testing/vault/client.ts";
import { parseJson, stringifyJson } from "../../common/json.ts";

const vault = await startVault();
const mount = await vault.mount("kv");
const connect = (t, settings) => clientFor(t, { address: vault.address, token: vault.rootToken, ...settings });

test("a path stays text", async (t) => {
  const client = connect(t);
  const names = ["a", "a#b", "a?b=c", "a%41", "a b+c", "a&#x2F;b", "{{a}}", "%2e%2e", "a\\b", "größe鍵"];
  for (const name of names) await client.request({ method: "PUT", path: `${mount}/names/${name}`, body: { name } });
  assert.deepEqual((await vault.must("LIST", `${mount}/names`)).data.keys.sort(), names.toSorted());
  for (const name of names) {
    assert.deepEqual((await client.request({ method: "GET", path: `${mount}/names/${name}` })).body.data, { name });
  }
});

test("every key and every digit survives", async (t) => {
  const client = connect(t);
  const json =
    '{"__proto__":"p","big":9007199254740993,"constructor":{"prototype":1},"fine":0.12345678901234567890123}';
  await client.request({ method: "PUT", path: `${mount}/exact`, body: parseJson(json) });
  assert.equal(stringifyJson((await client.request({ method: "GET", path: `${mount}/exact` })).body.data), json);
});

test("a network error holds no token", async (t) => {
  const client = connect(t, { address: await deadAddress(t), token: "token-marker", max_retries: 0 });
  const error = await failureOf(client.request({ method: "GET", path: "a" }));
  assert.doesNotMatch(inspect(error, { depth: null, showHidden: true }), /token-marker/);
});

test("a failure on a path that contains sys/health is a failure", async (t) => {
  assert.equal((await failureOf(connect(t).request({ method: "GET", path: `${mount}/sys/health` }))).status, 404);
});

test("the process's own environment neither prints a secret nor adds to a request", async (t) => {
  const { address, requests } = await startStandIn(t);
  const script = `
    const { createVault } = await import(${JSON.stringify(import.meta.resolve("../client.ts"))});
    const client = createVault({ address: "${address}", auth_login: { path: "auth/x", parameters: { a: "marker" } } }, { env: {}, log() {} });
    await client.request({ method: "GET", path: "a" }).catch(() => client.close());`;
  const env = {
    DEBUG: "*",
    NODE_DEBUG: "http",
    VAULT_TOKEN: "marker",
    VAULT_NAMESPACE: "marker",
    VAULT_PREFIX: "/marker",
  };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script], {
    env,
  });
  assert.deepEqual(
    requests.map(({ url }) => url),
    ["/v1/auth/x"],
  );
  assert.doesNotMatch(stdout + stderr + requests[0].rawHeaders, /marker/);
});
