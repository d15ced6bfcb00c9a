// What holds for every lease, shown with the users of a real database.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Driver } from "../../testing/driver/driver.ts";
import { sessionsOn } from "../../testing/driver/vault-session.ts";
import { eventually, startPostgres, startRelay, startVault, unique } from "../../testing/index.ts";
import { provider } from "../provider.ts";

const [vault, postgres] = await Promise.all([startVault({ own: true }), startPostgres()]);
const { session, newTokens } = sessionsOn(vault);

test("database credentials work until they are closed, with the default policy as with root's", async () => {
  const mount = await postgres.engine(vault);
  for (const token of [vault.rootToken, await vault.token({ [`${mount}/creds/app`]: "read" })]) {
    await session({ token }, async ({ open }) => {
      const { result, renewAt, renew, close } = await open("vault_database_secret", { mount, name: "app" });
      assert.deepEqual([result.lease_duration, result.lease_renewable, result.private_key], [3600, true, null]);
      assert.ok(result.lease_id.startsWith(`${mount}/creds/app/`));
      const minutes = (renewAt - Date.parse(result.lease_start_time)) / 60_000;
      assert.ok(minutes >= 24 && minutes <= 30.1);
      assert.deepEqual(await renew(), renewAt);
      await postgres.query("SELECT 1", result);
      assert.equal((await close()).warnings, "");
      await eventually(async () => (await postgres.users(mount)).length === 0);
      await assert.rejects(postgres.query("SELECT 1", result), /authentication failed/);
    });
  }
});

test("a lease that an operator revoked is reported at Close", async () => {
  const mount = await postgres.engine(vault);
  await session({}, async ({ open }) => {
    const { result, close } = await open("vault_generic_secret", { path: `${mount}/creds/app` });
    await vault.must("PUT", "sys/leases/revoke", { lease_id: result.lease_id });
    assert.match((await close()).warnings, new RegExp(`${result.lease_id} was revoked by someone else`));
  });
});

test("a lease that the database will not let go is reported at Close", async () => {
  const mount = await postgres.engine(vault);
  await vault.must("POST", `${mount}/roles/app`, { revocation_statements: "SELECT 1/0" });
  await session({}, async ({ open }) => {
    const { close } = await open("vault_database_secret", { mount, name: "app" });
    assert.match((await close()).warnings, /may work until Vault succeeds in revoking it.*division by zero/);
  });
});

test("without a child token, a refused revocation names the lease and the right, and a narrow right will do", async () => {
  const mount = await postgres.engine(vault);
  const closed = async (rules) => {
    const token = await vault.token({ [`${mount}/creds/app`]: "read", ...rules });
    return session({ token, skip_child_token: true }, async ({ open }) =>
      (await open("vault_database_secret", { mount, name: "app" })).close(),
    );
  };
  assert.equal((await closed({ [`sys/leases/revoke/${mount}/*`]: "update" })).warnings, "");
  assert.deepEqual(await postgres.users(mount), []);
  assert.match(
    (await closed({})).warnings,
    new RegExp(`${mount}/creds/app/.*expires at.*update capability on "sys/leases/revoke"`),
  );
});

test("a lease in a namespace below its token's does not count on ending with that token", async () => {
  const openBao = await startVault({ server: "openbao" });
  const namespace = unique("team");
  await openBao.must("POST", `sys/namespaces/${namespace}`, {});
  const mount = await postgres.engine({
    mount: (type) => openBao.mount(type, {}, { namespace }),
    must: (method, path, body) => openBao.must(method, path, body, { namespace }),
  });
  const run = async (rules, closes) => {
    const token = await openBao.token({ [`${namespace}/${mount}/creds/app`]: "read", ...rules });
    return sessionsOn(openBao).session({ token }, async ({ open }) => {
      const { close } = await open("vault_database_secret", { mount, name: "app", namespace });
      return closes && (await close()).warnings;
    });
  };
  const mayRevoke = { [`${namespace}/sys/leases/revoke`]: "update" };
  assert.equal(await run(mayRevoke, true), "");
  await run(mayRevoke, false);
  assert.deepEqual(await postgres.users(mount), []);
  assert.match(await run({}, true), /^A lease was not revoked: .*sys\/leases\/revoke in the namespace team.*$/);
  await openBao.stop();
});

test("revoke_on_close = false spares the lease and the login behind it", async () => {
  const mount = await postgres.engine(vault);
  const login = unique("userpass");
  await vault.must("POST", `sys/auth/${login}`, { type: "userpass" });
  const token_policies = [await vault.policy({ [`${mount}/creds/app`]: "read", "auth/token/create": "update" })];
  await vault.must("POST", `auth/${login}/users/ada`, { password: "p", token_policies });
  const before = await vault.accessors();
  const work = async ({ open }) => {
    const kept = await open("vault_database_secret", { mount, name: "app", revoke_on_close: false });
    await open("vault_database_secret", { mount, name: "app" });
    assert.equal((await kept.close()).warnings, "");
    return kept.result;
  };
  const kept = await session({ auth_login_userpass: [{ mount: login, username: "ada", password: "p" }] }, work, {
    spares: true,
  });
  await eventually(async () => (await postgres.users(mount)).join() === kept.username);
  assert.equal((await newTokens(before)).length, 1);
});

for (const fault of ["drop-reply", "cut-off"]) {
  test(`an Open that fails half-way (${fault}) leaves no user and no token`, async () => {
    const mount = await postgres.engine(vault);
    await session({ max_retries: 0 }, async ({ refused, relay }) => {
      const before = await vault.accessors();
      relay.failNext(({ path }) => path.includes("/creds/"), fault);
      assert.match(await refused("vault_database_secret", { mount, name: "app" }), /Could not reach Vault/);
      assert.deepEqual(await newTokens(before), []);
      await eventually(async () => (await postgres.users(mount)).length === 0);
    });
  });
}

for (const [ending, fault, isWaitedFor] of [
  ["the time limit", "hang", true],
  ["a gateway's time limit", { status: 504 }, true],
  ["the end of the run", "hang", false],
]) {
  test(`a lease that Vault makes after ${ending} ends with the heartbeat`, async () => {
    const [mount, relay] = [await postgres.engine(vault), await startRelay(vault.address)];
    const before = await vault.accessors();
    const isIssuing = ({ path }) => path.includes("/creds/");
    relay.failNext(isIssuing, fault);
    const env = { ...vault.env, VAULT_ADDR: relay.address, VAULT_CLIENT_TIMEOUT: isWaitedFor ? "3" : "60" };
    const driver = new Driver(provider, { config: { max_retries: 0, heartbeat_ttl_seconds: 10 }, env });
    await driver.run(async () => {
      const opening = driver.open("vault_database_secret", { mount, name: "app" });
      await (isWaitedFor ? opening : eventually(() => relay.requests.some(isIssuing)));
    });
    const token = relay.requests.find(isIssuing).headers["x-vault-token"];
    await vault.must("GET", `${mount}/creds/app`, undefined, { token });
    await eventually(async () => (await postgres.users(mount)).length + (await newTokens(before)).length === 0);
  });
}

test("a reply of the wrong kind is refused, and its lease revoked", async () => {
  const mount = await postgres.engine(vault);
  await session({}, async ({ refused }) => {
    assert.match(await refused("vault_aws_access_credentials", { mount, role: "app" }), /has no access_key/);
    assert.deepEqual(await postgres.users(mount), []);
  });
});

test("an unknown role or mount names the path, and how to wait for it", async () => {
  const mount = await postgres.engine(vault);
  await session({}, async ({ refused }) => {
    assert.match(
      await refused("vault_database_secret", { mount, name: "nobody" }),
      new RegExp(`${mount}/creds/nobody.*unknown role.*mount_id`),
    );
    assert.match(
      await refused("vault_database_secret", { mount: "nowhere", name: "app" }),
      /nowhere\/creds\/app.*No engine is mounted/,
    );
    assert.match(await refused("vault_database_secret", { mount, name: "../../sys" }), /"\.\." segment.*\(at name\)/);
    assert.match(await refused("vault_token", { role_name: "nobody" }), /auth\/token\/create\/nobody/);
  });
});
