// The promises about leases, behind the server's own `agent` and `proxy`.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { eventually, startAgent, startPostgres, startRelay, startVault, unique } from "../../../testing/index.ts";
import { clientFor, failureOf } from "../../../testing/vault/client.ts";

const [vault, postgres] = await Promise.all([startVault(), startPostgres()]);
const whoAmI = { method: "GET", path: "auth/token/lookup-self" };
const newToken = { method: "POST", path: "auth/token/create", body: { ttl: "1m" } };
const lookUp = async (token) => (await vault.call("POST", "auth/token/lookup", { token })).body.data;
const said = async (lease) => (await lease.release()).map(({ detail }) => detail).join("\n");

/** An Agent and a login, with one policy: to read from a database engine, and whatever else is asked for. */
async function setUp(t, options, { rules = {}, ttl = "1h", loginTtl = "1h" } = {}) {
  const mount = await postgres.engine(vault, { ttl });
  const policies = [await vault.policy({ [`${mount}/creds/app`]: "read", "auth/token/create": "update", ...rules })];
  const agent = await startAgent(vault, { ...options, policies });
  t.after(agent.stop);
  const login = { mount: unique("userpass"), username: "ada", password: "p" };
  await vault.must("POST", `sys/auth/${login.mount}`, { type: "userpass" });
  const user = { password: "p", token_policies: policies, token_ttl: loginTtl };
  await vault.must("POST", `auth/${login.mount}/users/ada`, user);
  const relay = await startRelay(agent.address);
  return {
    agent,
    relay,
    logsIn: { auth_login_userpass: login },
    creds: { method: "GET", path: `${mount}/creds/app` },
    users: () => postgres.users(mount),
    run: (settings = {}) => clientFor(t, { address: relay.address, ...settings }),
  };
}

const variants = ["agent", "proxy"].flatMap((program) =>
  [false, true].flatMap((cache) => [false, true].map((forces) => ({ program, cache, forces }))),
);

describe("behind", { concurrency: 2 }, () => {
  for (const options of variants) {
    const { program, cache, forces } = options;
    test(`${program}, ${cache ? "with" : "without"} a cache and ${forces ? "with" : "without"} a forced token`, async (t) => {
      const rules = { "sys/leases/revoke": "update", "auth/token/revoke-accessor": "update" };
      const { agent, logsIn, creds, users, run } = await setUp(t, options, { rules });
      for (const settings of [{}, { token: agent.token }, logsIn]) {
        for (const skip_child_token of [false, true]) {
          const [one, other] = [0, 1].map(() => run({ ...settings, skip_child_token }));
          const [first, second, foreign] = await Promise.all([one, one, other].map((client) => client.lease(creds)));
          const token = await one.lease(newToken);
          assert.equal((await users()).length, 3);
          assert.equal((await said(first)) + (await said(token)), "");
          assert.equal(await lookUp(token.body.auth.client_token), undefined);
          await postgres.query("SELECT 1", second.body.data);
          await one.close();
          assert.deepEqual(await users(), [foreign.body.data.username]);
          await other.close();
          assert.deepEqual(await users(), []);
          assert.ok(await lookUp(agent.token), "Its own token was revoked.");
        }
      }
    });
  }

  for (const [program, forces, logsInToo] of [
    ["agent", false, false],
    ["proxy", false, true],
    ["proxy", true, false],
  ]) {
    const bound = forces ? "its own TTL" : "the heartbeat";
    test(`a caching ${program}, the lease of a run that is cut off after renewing ends with ${bound}`, async (t) => {
      const ttls = { ttl: forces ? "6s" : "1h", loginTtl: "6s" };
      const { relay, logsIn, creds, users, run } = await setUp(t, { program, forces, cache: true }, ttls);
      await run({ heartbeat_ttl_seconds: 6, ...(logsInToo && logsIn) }).lease(creds);
      const tokens = relay.writes("token/create").flatMap(({ headers }) => headers["x-vault-token"] ?? []);
      assert.equal(tokens.length, logsInToo ? 1 : 0);
      await eventually(() => relay.writes("/renew").length >= (logsInToo ? 2 : 1));
      // A renewal that is under way still gets to its end.
      relay.fault = ({ path }) => (path.includes("cache-clear") ? undefined : { status: 400, body: { errors: [] } });
      await eventually(async () => (await users()).length === 0);
      for (const token of tokens) await eventually(async () => !(await lookUp(token)));
    });
  }

  test("a forced token with the default policy, what cannot be revoked is left, and named with the right", async (t) => {
    const { agent, relay, logsIn, creds, users, run } = await setUp(t, { program: "proxy", forces: true });
    const client = run({ ...logsIn, heartbeat_ttl_seconds: 2 });
    const token = await client.lease({ ...newToken, body: { ttl: "2s" } });
    await eventually(() => relay.writes("renew-accessor").length > 0);
    assert.match(await said(await client.lease(creds)), /could not be revoked.*"sys\/leases\/revoke"/);
    assert.match(await said(token), /could not be revoked.*puts its own token.*"auth\/token\/revoke-accessor"/);
    await client.close();
    assert.equal((await users()).length, 1);
    assert.deepEqual(relay.writes("-self"), []);
    assert.ok((await lookUp(agent.token)).ttl > 3000);
  });

  test("a cache that our header does not reach, a lease that it hands out again is left, with a warning", async (t) => {
    const rules = { "sys/leases/revoke": "update" };
    const { relay, creds, users, run } = await setUp(t, { program: "agent", cache: true }, { rules });
    relay.fault = ({ headers, path }) => {
      delete headers["x-tlsvault-request"];
      return path.includes("cache-clear") ? { status: 404 } : undefined;
    };
    const [one, other] = [0, 1].map(() => run({ skip_child_token: true }));
    await one.lease(creds);
    assert.match(one.logged.join(), /warn: .*may renew it after the run is killed/);
    assert.match(await said(await other.lease(creds)), /came from the cache/);
    await other.close();
    assert.equal((await users()).length, 1);
    await Promise.all([run().lease(creds), run().lease(creds)]);
    assert.equal((await users()).length, 3, "Child tokens need no header to differ.");
  });
});

test("a gateway that silently puts its own token on every request keeps it", async (t) => {
  const [relay, token] = [await startRelay(vault.address), await vault.token({})];
  relay.fault = ({ headers }) => void Object.assign(headers, { "x-vault-token": token });
  const client = clientFor(t, { address: relay.address, token: "any" });
  await client.request(whoAmI);
  await client.close();
  assert.ok(await lookUp(token));
});

test("with no token, and no Agent to add one, the error says what to set", async (t) => {
  const { message } = await failureOf(clientFor(t, { address: vault.address }).request(whoAmI));
  assert.match(message, /^No Vault token.*VAULT_TOKEN.*use_auto_auth_token/);
});
