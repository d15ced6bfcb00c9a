import assert from "node:assert/strict";
import { test } from "node:test";
import { Driver } from "../../testing/driver/driver.ts";
import { startVault } from "../../testing/index.ts";
import { startStandIn } from "../../testing/servers/stand-in.ts";
import { benchAt } from "../../testing/vault/kv-bench.ts";
import { provider } from "../provider.ts";

const vault = await startVault();
const kv = await vault.kv();
const { mount } = kv;
for (const name of ["a", "a/b #c", "a/deep/d", "deleted", "destroyed", "private/e", "z"]) await kv.put(name, { n: 1 });
await kv.call("DELETE", "data", "deleted");
await kv.call("PUT", "destroy", "destroyed", { versions: [1] });
await kv.call("PUT", "metadata", "only-settings", { max_versions: 2 });
const LIVE = ["a", "a/b #c", "a/deep/d", "private/e", "z"];

async function search(config, { rules, limit } = {}) {
  const { driver, relay } = await benchAt(vault, kv, rules && { token: await vault.token(rules) });
  const { found, errors, warnings } = await driver.list("vault_kv_secret_v2", { mount, ...config }, limit);
  assert.equal(errors, "");
  return { names: found.map(({ name }) => name), warnings, relay };
}

test("live secrets are found in every folder, with no value read", async () => {
  const { names, warnings, relay } = await search({});
  assert.deepEqual([names, warnings], [LIVE, ""]);
  assert.ok(!relay.requests.some(({ path, isWrite }) => isWrite || path.includes("/data/")));
});

test("a prefix and a limit narrow the search", async () => {
  assert.deepEqual((await search({ prefix: "/a/" })).names, ["a/b #c", "a/deep/d"]);
  assert.deepEqual((await search({ prefix: "nothing" })).names, []);
  assert.deepEqual((await search({}, { limit: 4 })).names, LIVE.slice(0, 4));
});

test("a forbidden folder is a warning", async () => {
  const rules = { [`${mount}/metadata/*`]: "read list", [`${mount}/metadata/private*`]: "deny" };
  const { names, warnings } = await search({}, { rules });
  assert.deepEqual(names, LIVE.toSpliced(3, 1));
  assert.match(warnings, /list capability on ".*\/metadata\/private"/);
});

test("the right to read values will do in place of the right to read metadata", async () => {
  const rules = { [`${mount}/metadata/*`]: "list", [`${mount}/data/*`]: "read", [`${mount}/data/z`]: "deny" };
  const { names, warnings } = await search({}, { rules });
  assert.deepEqual(names, LIVE.slice(0, -1));
  assert.match(warnings, /^A secret could not be inspected.*metadata\/z"[^\n]*$/);
});

test("10,000 secrets are found with ten requests at a time, and a limit stops the requests", async (t) => {
  const hundred = Array.from({ length: 100 }, (_, n) => String(n));
  let [open, most] = [0, 0];
  const { address, requests } = await startStandIn(t, {
    answer({ url }, response) {
      const keys = url.includes("metadata?") ? hundred.map((name) => `${name}/`) : hundred;
      const data = url.includes("list=true")
        ? { keys }
        : { current_version: 1, cas_required: false, versions: { 1: {} } };
      most = Math.max(most, ++open);
      setImmediate(() => {
        open--;
        response.end(JSON.stringify({ data }));
      });
    },
  });
  const driver = new Driver(provider, { config: { address, token: "token", skip_child_token: true } });
  const list = async (limit) => (await driver.list("vault_kv_secret_v2", { mount: "kv" }, limit)).found;
  assert.equal((await list(5)).length, 5);
  assert.ok(requests.length < 20, `${requests.length} requests`);
  assert.equal(new Set((await list(20_000)).map(({ name }) => name)).size, 10_000);
  assert.ok(most > 1 && most <= 11, `${most} at once`);
});
