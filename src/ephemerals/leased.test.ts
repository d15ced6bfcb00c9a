import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Driver } from "../../testing/driver/driver.ts";
import { eventually, startPostgres, startRelay, startVault, unique } from "../../testing/index.ts";
import { UNKNOWN } from "../core/index.ts";
import { provider } from "../provider.ts";

const [vault, postgres] = await Promise.all([startVault({ own: true }), startPostgres()]);
const newTokens = async (before) => (await vault.accessors()).filter((accessor) => !before.includes(accessor));
const works = async (token) => (await vault.call("GET", "auth/token/lookup-self", undefined, { token })).status === 200;

/** One process of the provider, behind a relay. Unless the work says that it spares some, it must leave no token. */
async function session(config, work, { spares = false } = {}) {
  const [relay, before] = [await startRelay(vault.address), await vault.accessors()];
  const driver = new Driver(provider, { config, env: { ...vault.env, VAULT_ADDR: relay.address } });
  const open = async (name, args) => {
    const opened = await driver.open(name, args);
    assert.equal(opened.errors, "");
    return opened;
  };
  const outcome = await driver.run(() =>
    work({ open, relay, refused: async (...args) => (await driver.open(...args)).errors }),
  );
  if (!spares) assert.deepEqual(await newTokens(before), []);
  return outcome;
}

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
  const namespace = unique("team");
  await vault.must("POST", `sys/namespaces/${namespace}`, {});
  const mount = await postgres.engine({
    mount: (type) => vault.mount(type, {}, { namespace }),
    must: (method, path, body) => vault.must(method, path, body, { namespace }),
  });
  const run = async (rules, closes) => {
    const token = await vault.token({ [`${namespace}/${mount}/creds/app`]: "read", ...rules });
    return session({ token }, async ({ open }) => {
      const { close } = await open("vault_database_secret", { mount, name: "app", namespace });
      return closes && (await close()).warnings;
    });
  };
  const mayRevoke = { [`${namespace}/sys/leases/revoke`]: "update" };
  assert.equal(await run(mayRevoke, true), "");
  await run(mayRevoke, false);
  assert.deepEqual(await postgres.users(mount), []);
  assert.match(await run({}, true), /^A lease was not revoked: .*sys\/leases\/revoke in the namespace team.*$/);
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

/** OpenBao has no AWS engine, so the relay answers in the shape that Vault's API documents. */
function standInForAws(relay, { renewable, session_token = null }) {
  const lease = { lease_id: "aws/creds/deploy/1", lease_duration: 2, renewable };
  relay.fault = ({ path }) => {
    if (path.includes("leases/revoke")) return { status: 204 };
    if (path.includes("leases/")) return { status: 200, body: lease };
    if (path.startsWith("/v1/aws/"))
      return { status: 200, body: { ...lease, data: { access_key: "id", secret_key: "key", session_token } } };
  };
}

test("an IAM user's credentials are renewed and revoked", async () => {
  await session({}, async ({ open, relay }) => {
    standInForAws(relay, { renewable: true });
    const { result, close } = await open("vault_aws_access_credentials", {
      mount: "aws",
      role: "deploy",
      role_arn: "a:b&c",
    });
    assert.deepEqual(
      [result.type, result.access_key, result.secret_key, result.security_token],
      ["creds", "id", "key", ""],
    );
    assert.equal(relay.requests[1].path, "/v1/aws/creds/deploy?role_arn=a%3Ab%26c");
    await eventually(() => relay.writes("leases/renew").length >= 2);
    await close();
    assert.deepEqual(
      relay.writes("leases/revoke").map(({ body }) => body),
      ['{"lease_id":"aws/creds/deploy/1"}'],
    );
  });
});

test("STS credentials cause no noise", async () => {
  await session({ skip_child_token: true }, async ({ open, relay }) => {
    standInForAws(relay, { renewable: false, session_token: "session" });
    const { result, renewAt, close } = await open("vault_aws_access_credentials", {
      mount: "aws",
      role: "deploy",
      type: "sts",
      ttl: "15m",
    });
    assert.deepEqual([result.security_token, renewAt, (await close()).warnings], ["session", undefined, ""]);
    assert.deepEqual(
      relay.requests.map(({ method, path, body }) => [method, path, body]),
      [["PUT", "/v1/aws/sts/deploy", '{"ttl":"15m"}']],
    );
  });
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
