import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { sessionsOn } from "../../testing/driver/vault-session.ts";
import { eventually, startVault } from "../../testing/index.ts";
import { UNKNOWN } from "../core/index.ts";

const vault = await startVault({ own: true });
const { session, works } = sessionsOn(vault);

test("a token is renewed and revoked without the accessor paths", async () => {
  await session({ token: await vault.token({}) }, async ({ open, relay }) => {
    const { result, close } = await open("vault_token", { ttl: "4s", metadata: { job: "7" } });
    assert.deepEqual(
      [result.type, result.display_name, result.orphan, result.lease_duration, result.lease_id],
      ["service", "token", false, 4, null],
    );
    await sleep(4500);
    assert.deepEqual(
      (await vault.must("GET", "auth/token/lookup-self", undefined, { token: result.client_token })).data.meta,
      { job: "7" },
    );
    assert.equal((await close()).warnings, "");
    assert.ok(!(await works(result.client_token)));
    assert.deepEqual(relay.writes("accessor"), []);
  });
});

test("tokens that cannot look after themselves are kept up by accessor, and spend no use", async () => {
  await session({}, async ({ open, relay }) => {
    const counted = await open("vault_token", { ttl: "4s", num_uses: 2 });
    const bare = await open("vault_token", { ttl: "4s", policies: ["none"], no_default_policy: true, no_parent: true });
    const renewals = ({ result }) =>
      relay.writes("renew-accessor").filter(({ body, status }) => status === 200 && body.includes(result.accessor));
    await eventually(() => renewals(counted).length > 0 && renewals(bare).length > 0);
    assert.equal(
      (await vault.must("POST", "auth/token/lookup-accessor", { accessor: counted.result.accessor })).data.num_uses,
      2,
    );
    for (const { close } of [counted, bare]) assert.equal((await close()).warnings, "");
  });
});

test("a batch token ends with the child token above it", async () => {
  await session({}, async ({ open }) => {
    const { result, renewAt, close } = await open("vault_token", { type: "batch", policies: ["default"], ttl: "1h" });
    assert.deepEqual([result.accessor, renewAt, await works(result.client_token)], [null, undefined, true]);
    assert.equal((await close()).warnings, "");
    assert.ok(!(await works(result.client_token)));
  });
});

test("a wrapped response is left alone", async () => {
  const work = async ({ open }) => {
    const token = await open("vault_token", { policies: ["default"], wrapping_ttl: "5m" });
    const args = {
      path: "auth/token/create",
      data_json: '{"policies":["default"]}',
      path_wrap_ttl: "5m",
      write_fields: ["token"],
    };
    const endpoint = await open("vault_generic_endpoint", args);
    assert.deepEqual(
      [token.result.client_token, token.result.lease_duration, token.result.type],
      [null, 300, "service"],
    );
    await Promise.all([token.close(), endpoint.close()]);
    return [token.result.wrapped_token, endpoint.result.write_data.token];
  };
  for (const token of await session({}, work, { spares: true })) {
    assert.ok(await works((await vault.must("POST", "sys/wrapping/unwrap", {}, { token })).auth.client_token));
  }
});

test("while an argument of the provider is unknown, the environment's server and token are not used", async () => {
  const unknowns = [
    { address: UNKNOWN },
    { token: UNKNOWN },
    { namespace: UNKNOWN },
    { auth_login: [{ path: "auth/a", parameters: { a: UNKNOWN } }] },
  ];
  for (const config of unknowns) {
    await session(config, async ({ refused, relay }) => {
      assert.match(
        await refused("vault_token", {}),
        new RegExp(`provider's ${Object.keys(config)} will not be known until apply`),
      );
      assert.deepEqual(relay.requests, []);
    });
  }
  await session({ max_retries: UNKNOWN }, ({ open }) => open("vault_token", { ttl: "1m" }));
});

test("login blocks exclude each other", async () => {
  const config = { auth_login_jwt: [{ role: "r" }], auth_login_token_file: [{}] };
  await assert.rejects(
    session(config, () => {}),
    /auth_login_jwt` must not be set together with/,
  );
});
