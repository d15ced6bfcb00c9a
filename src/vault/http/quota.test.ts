// A real rate-limit quota. What takes a minute to show is in leases/keeper.test.ts, on a simulated clock.
import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually, startPostgres, startRelay, startVault } from "../../../testing/index.ts";
import { clientFor } from "../../../testing/vault/client.ts";

const [vault, postgres] = await Promise.all([startVault({ own: true }), startPostgres()]);
const times = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)));
const wasLimited = (relay) => relay.requests.some(({ status }) => status === 429);

for (const enable_rate_limit_response_headers of [false, true]) {
  test(`writes wait a quota out, ${enable_rate_limit_response_headers ? "with" : "without"} Retry-After`, async (t) => {
    const [kv, relay] = [await vault.kv(), await startRelay(vault.address)];
    const quota = `sys/quotas/rate-limit/${kv.mount}`;
    await vault.must("POST", "sys/quotas/config", { enable_rate_limit_response_headers });
    await vault.must("POST", quota, { path: `${kv.mount}/`, rate: 4 });
    const client = clientFor(t, { address: relay.address, token: vault.rootToken });
    await times(16, (index) =>
      client.request({ method: "PUT", path: `${kv.mount}/data/${index}`, body: { data: {} } }),
    );
    await vault.must("DELETE", quota);
    assert.ok(wasLimited(relay));
    assert.deepEqual(await times(16, (index) => kv.version(`${index}`)), Array(16).fill(1));
  });
}

test("a revocation that takes the database six seconds is no failure", async (t) => {
  const mount = await postgres.engine(vault);
  await vault.must("POST", `${mount}/roles/app`, { revocation_statements: 'SELECT pg_sleep(6); DROP ROLE "{{name}}"' });
  const client = clientFor(t, { address: vault.address, token: vault.rootToken, skip_child_token: true });
  const lease = await client.lease({ method: "GET", path: `${mount}/creds/app` });
  assert.deepEqual([await lease.release(), await postgres.users(mount)], [[], []]);
});

// Last, since this quota covers the whole server.
test("every lease is revoked under a quota that outlasts the wait for a server that is down", async (t) => {
  const [mount, relay] = [await postgres.engine(vault), await startRelay(vault.address)];
  const client = clientFor(t, { address: relay.address, token: await vault.token({ [`${mount}/creds/app`]: "read" }) });
  const [first] = await times(6, () => client.lease({ method: "GET", path: `${mount}/creds/app` }));
  await vault.must("POST", "sys/quotas/rate-limit/all", { rate: 10, interval: "7s" });
  assert.deepEqual(await first.release(), []);
  await client.close();
  assert.ok(wasLimited(relay));
  assert.doesNotMatch(client.logged.join(), /could not be revoked/);
  await eventually(async () => (await postgres.users(mount)).length === 0);
});
