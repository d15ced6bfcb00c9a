import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import { eventually, startRelay, startVault, unique } from "../../testing/index.ts";
import { deadAddress } from "../../testing/servers/loopback.ts";
import { clientFor, failureOf, hastyClock } from "../../testing/vault/client.ts";
import { VaultError } from "./errors.ts";
import { cleanPath } from "./paths.ts";

const vault = await startVault();
const kv = await vault.kv();
await kv.put("known", { a: "1" });
const read = (name = "known") => ({ method: "GET", path: `${kv.mount}/data/${name}` });
const write = (name, data = { a: "1" }) => ({ method: "PUT", path: `${kv.mount}/data/${name}`, body: { data } });
const isKv = (request) => request.path.includes(kv.mount);
const said = (status, ...errors) => ({ status, body: { errors } });

async function relayed(t, settings = {}, env = {}) {
  const relay = await startRelay(vault.address);
  const client = clientFor(t, { address: relay.address, token: vault.rootToken, ...settings }, env, hastyClock);
  return { relay, client, attempts: () => relay.requests.filter(isKv).length };
}

test("nothing is sent until first use, and a run adds one request at its start and two at its end", async (t) => {
  const { relay, client } = await relayed(t);
  assert.equal(relay.requests.length, 0);
  await Promise.all([client.request(read()), client.request(read())]);
  await client.close();
  const paths = ["auth/token/create", read().path, read().path, "auth/token/lookup-self", "auth/token/revoke-self"];
  assert.deepEqual(
    relay.requests.map(({ path }) => path),
    paths.map((path) => `/v1/${path}`),
  );
  assert.notEqual(relay.requests[1].headers["x-vault-token"], vault.rootToken);
});

test("paths are cleaned, and cannot climb", () => {
  assert.equal(cleanPath("//a/./b//c/"), "a/b/c");
  assert.equal(cleanPath("a/..b/c.."), "a/..b/c..");
  assert.throws(() => cleanPath("a/../b"), /"\.\." segment/);
});

test("an address means the same however it is spelt", async (t) => {
  const relay = await startRelay(vault.address);
  for (const address of [
    `${relay.address}/`,
    `${relay.address}/v1`,
    `${relay.address}/v1/`,
    ` ${relay.address.toUpperCase()}//\n`,
  ]) {
    await clientFor(t, { address, token: vault.rootToken }).request(read());
    assert.equal(relay.requests.at(-1).path, `/v1/${read().path}`);
  }
});

test("a list, a query, a patch and extra user agent text are sent as Vault expects", async (t) => {
  const { relay, client } = await relayed(t);
  await kv.put("folder/x", { a: "1" });
  await client.request({ ...write("folder/x", { b: "2" }), method: "PATCH", userAgent: "module/1.0\r\nx: y" });
  assert.equal(relay.requests.at(-1).headers["user-agent"], "terraform-provider-tlsvault module/1.0??x: y");
  assert.deepEqual(await kv.get("folder/x"), { a: "1", b: "2" });
  const first = await client.request({ ...read("folder/x"), query: { version: 1, depth: null } });
  assert.deepEqual(first.body.data.data, { a: "1" });
  const list = await client.request({ method: "LIST", path: `${kv.mount}/metadata/folder` });
  assert.deepEqual(list.body.data.keys, ["x"]);
});

test("only Vault's own 404 is from Vault, and a deleted version comes with its body", async (t) => {
  const { relay, client } = await relayed(t, { max_retries: 0 });
  await kv.put("deleted", { a: "1" });
  await kv.call("DELETE", "data", "deleted");
  const deleted = await failureOf(client.request(read("deleted")));
  assert.deepEqual([deleted.status, deleted.fromVault, deleted.body.data.metadata.version], [404, true, 1]);
  const absent = await failureOf(client.request(read("absent")));
  assert.deepEqual([absent.status, absent.fromVault, absent.errors, absent.mayHaveActed], [404, true, [], false]);
  for (const body of [
    "<html>Not found</html>",
    "",
    { message: "no route" },
    { errors: [{ code: 1 }] },
    { errors: [], code: 1 },
  ]) {
    relay.failNext(isKv, { status: 404, body });
    const error = await failureOf(client.request(read()));
    assert.deepEqual([error.status, error.fromVault], [404, false]);
    assert.match(error.detail, /gateway/);
  }
});

test("a 404 from logging in does not pass for the request's own", async (t) => {
  const { relay, client } = await relayed(t);
  relay.fault = () => said(404);
  const error = await failureOf(client.request(read()));
  assert.deepEqual([error instanceof VaultError, error.status, error.fromVault], [true, undefined, false]);
  assert.match(error.detail, /auth\/token\/create/);
});

for (const fault of [
  said(412),
  said(429),
  said(503, "Vault is sealed"),
  said(400, "Upgrading from non-versioned to versioned data"),
]) {
  test(`a write is tried again after ${fault.status}, which did not act`, async (t) => {
    const { relay, client } = await relayed(t);
    const name = unique("s");
    relay.failNext(isKv, fault, 2);
    assert.equal((await client.request(write(name))).mayHaveActed, false);
    assert.equal(await kv.version(name), 1);
  });
}

for (const fault of [
  "refuse",
  "drop-reply",
  "cut-off",
  "not-json",
  said(500, "oops"),
  { status: 502 },
  { status: 503, body: "<html>" },
  { status: 504 },
]) {
  test(`after ${JSON.stringify(fault)}, which may have acted, only what is repeatable is tried again`, async (t) => {
    const { relay, client, attempts } = await relayed(t);
    relay.failNext(isKv, fault);
    assert.equal((await failureOf(client.request(write(unique("s"))))).mayHaveActed, true);
    assert.equal(attempts(), 1);
    for (const request of [read(), { ...write(unique("s")), repeatable: true }]) {
      relay.failNext(isKv, fault);
      assert.equal((await client.request(request)).mayHaveActed, true);
    }
    assert.equal(attempts(), 5);
  });
}

test("a refusal after a lost reply says that the first attempt may have acted", async (t) => {
  const { relay, client } = await relayed(t);
  relay.failNext(isKv, "drop-reply");
  const error = await failureOf(
    client.request({ ...write(unique("s")), body: { data: {}, options: { cas: 0 } }, repeatable: true }),
  );
  assert.deepEqual([error.status, error.mayHaveActed], [400, true]);
  assert.match(error.detail, /check-and-set parameter did not match/);
});

test("retries are counted, and are not spent where they cannot help", async (t) => {
  const cases = [
    [said(503), {}, {}, 3],
    [said(503), { max_retries: 0 }, { VAULT_MAX_RETRIES: "5" }, 1],
    [said(503), {}, { VAULT_MAX_RETRIES: "4" }, 5],
    [said(412), { max_retries_ccc: 4 }, {}, 5],
    [said(412), { max_retries: 0 }, {}, 1],
    [said(400, "no"), {}, {}, 1],
    [said(501), {}, {}, 1],
    [{ ...said(429), headers: { "retry-after": "3600" } }, {}, {}, 1],
  ];
  for (const [fault, settings, env, expected] of cases) {
    const { relay, client, attempts } = await relayed(t, settings, env);
    relay.failNext(isKv, fault, 99);
    await failureOf(client.request(read()));
    assert.equal(attempts(), expected, JSON.stringify([fault, settings, env]));
  }
});

test("an election is waited for, beyond max_retries", async (t) => {
  const location = `${await deadAddress(t)}/v1/a`;
  for (const [fault, mayHaveActed] of [
    [{ status: 307, headers: { location } }, true],
    [said(500, "local node not active but active cluster node not found"), false],
  ]) {
    const { relay, client } = await relayed(t);
    relay.failNext(isKv, fault, 12);
    const reply = await client.request({ ...write(unique("s")), repeatable: mayHaveActed });
    assert.equal(reply.mayHaveActed, mayHaveActed);
  }
  const { relay, client, attempts } = await relayed(t, { max_retries: 0 });
  relay.failNext(isKv, { status: 307, headers: { location } });
  assert.match((await failureOf(client.request(read()))).detail, /redirected to its active node\. .*refused/);
  assert.equal(attempts(), 1);
});

test("what may not be repeated is sent once to a standby whose leader died, since it may have been forwarded", async (t) => {
  const { relay, client, attempts } = await relayed(t);
  relay.failNext(isKv, { status: 307, headers: { location: `${await deadAddress(t)}/v1/a` } });
  assert.equal((await failureOf(client.request(write(unique("s"))))).mayHaveActed, true);
  assert.equal(attempts(), 1);
});

test("a refused connection did not act", async (t) => {
  const address = await deadAddress(t);
  const client = clientFor(t, { address, token: "t", skip_child_token: true }, {}, hastyClock);
  const error = await failureOf(client.request(write("s")));
  assert.equal(error.mayHaveActed, false);
  assert.match(error.detail, /connection was refused/);
  assert.equal(client.logged.length, 3);
});

test("the time limit names itself", async (t) => {
  const { relay, client } = await relayed(t, { skip_child_token: true }, { VAULT_CLIENT_TIMEOUT: "1s" });
  relay.fault = () => "hang";
  const error = await failureOf(client.request(write("s")));
  assert.match(error.detail, /no reply within 1 s, the limit that VAULT_CLIENT_TIMEOUT sets/);
  assert.equal(error.mayHaveActed, true);
});

test("a signal ends the wait, for the request or for the login before it", async (t) => {
  for (const [hangs, mayHaveActed] of [
    [isKv, true],
    [() => true, false],
  ]) {
    const { relay, client } = await relayed(t, {}, { VAULT_CLIENT_TIMEOUT: "600" });
    const stop = new AbortController();
    relay.failNext(hangs, "hang");
    const failure = failureOf(client.request({ ...write("s"), signal: stop.signal }));
    await eventually(() => relay.requests.some(hangs));
    stop.abort();
    assert.deepEqual([(await failure).summary, (await failure).mayHaveActed], ["Interrupted", mayHaveActed]);
    if (!mayHaveActed) relay.close();
  }
});

test("each kind of refusal names its cause", async (t) => {
  const { relay, client } = await relayed(t, { token: await vault.token({}), max_retries: 0 });
  const explained = async (request, fault) => {
    relay.failNext(isKv, fault);
    return (await failureOf(client.request(request))).message;
  };
  assert.match(await explained(write("s")), new RegExp(`create or update capability on "${kv.mount}/data/s"`));
  assert.match(await explained({ ...read(), capability: "sudo" }), /the sudo capability/);
  assert.match(await explained(read(), said(503, "Vault is sealed")), /^Vault is sealed: GET kv.*Unseal it/);
  assert.match(await explained(read(), "not-json"), /an HTML page\. A gateway/);
});

test("a request over one of the server's limits is sent once, and the limit is named", async (t) => {
  const [withVault, withOpenBao] = await Promise.all(["vault", "openbao"].map((server) => startVault({ server })));
  const fields = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`k${index}`, 1]));
  const nested = (levels) => (levels === 0 ? 1 : { a: nested(levels - 1) });
  for (const [server, data, limit] of [
    [withVault, { a: "x".repeat(1_100_000) }, /max_json_string_value_length.*1 MiB/],
    [withVault, nested(501), /max_json_depth/],
    [withVault, fields(10_001), /max_json_object_entry_count/],
    [withVault, { a: Array(10_001).fill(1) }, /max_json_array_element_count/],
    [withVault, { a: Array(60).fill(Array(9000).fill(1)) }, /max_json_token/],
    [withOpenBao, fields(1001), /max_request_json_strings/],
  ]) {
    const relay = await startRelay(server.address);
    const client = clientFor(t, { address: relay.address, token: server.rootToken, skip_child_token: true });
    const error = await failureOf(client.request({ ...write("s", data), path: "secret/data/s", repeatable: true }));
    assert.match(error.message, limit);
    assert.deepEqual([relay.requests.length, error.mayHaveActed], [1, false]);
  }
  await Promise.all([withVault.stop(), withOpenBao.stop()]);
});

test("a failed batch gives the engine's words for each item", async (t) => {
  const [{ client }, mount] = [await relayed(t), await vault.mount("transit")];
  await vault.must("POST", `${mount}/keys/k`, {});
  const { ciphertext } = (await vault.must("POST", `${mount}/encrypt/k`, { plaintext: btoa("marker") })).data;
  const body = { batch_input: [{ ciphertext }, { ciphertext: "vault:v1:AAAA" }] };
  const { message } = await failureOf(client.request({ method: "PUT", path: `${mount}/decrypt/k`, body }));
  assert.match(message, /^Vault refused the request: .* 400: batch_input\[1\]: invalid ciphertext length\.$/);
});

test("an error holds no token, header or part of the body, even if the server echoes them", async (t) => {
  const secrets = ["header-marker-1", 'value "marker" 2\nsecond line', "pin7", "Key-Marker-4", "98765432"];
  const { relay, client } = await relayed(t, { headers: [{ name: "X-Gate", value: secrets[0] }] });
  const echo = ({ headers, body }) => `bad ${headers["x-vault-token"].slice(0, 14)} ${headers["x-gate"]} ${body}`;
  for (const reply of [(request) => said(400, echo(request)), (request) => ({ status: 400, body: echo(request) })]) {
    relay.fault = (request) => (isKv(request) ? reply(request) : undefined);
    const error = await failureOf(client.request(write("s", { a: secrets[1], b: secrets[2], [secrets[3]]: 98765432 })));
    const shown = inspect(error) + client.logged.join();
    const token = relay.requests.findLast(isKv).headers["x-vault-token"];
    assert.doesNotMatch(shown, /marker|second line|pin7|98765432/i);
    assert.ok(!shown.includes(token.slice(2, 12)));
  }
});

test("nor does it hold them in base64, at any alignment or length", async (t) => {
  const { relay, client } = await relayed(t);
  for (const secret of ["pin7", "a-secret-of-some-length", unique("long").repeat(200)]) {
    for (const before of ["", " ", "  "]) {
      relay.failNext(isKv, said(400, `bad input ${btoa(before + secret)}`));
      assert.match((await failureOf(client.request(write("s", { secret })))).detail, /400: bad input \(hidden\)=*\.$/);
    }
  }
});

test("a standby's redirect is followed once, with the token and the body", async (t) => {
  const redirect = (address) => (request) => ({ status: 307, headers: { location: address + request.path } });
  const { relay, client } = await relayed(t, { max_retries: 0 });
  relay.fault = redirect(vault.address);
  await client.request(write("redirected"));
  assert.equal(await kv.version("redirected"), 1);
  relay.fault = redirect(relay.address);
  assert.match((await failureOf(client.request(read()))).detail, /a redirect that was not followed/);

  const signIn = await startRelay(vault.address);
  relay.fault = () => ({ status: 302, headers: { location: `${signIn.address}/sign-in` } });
  await failureOf(client.request(read()));
  const refusing = await relayed(t, { max_retries: 0 }, { VAULT_DISABLE_REDIRECTS: "true" });
  refusing.relay.fault = redirect(signIn.address);
  await failureOf(refusing.client.request(read()));
  assert.deepEqual(signIn.requests, []);
  relay.fault = undefined;
});
