import assert from "node:assert/strict";
import dns from "node:dns/promises";
import { mkdirSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { scratchFolder } from "../../../testing/index.ts";
import { newIdentity } from "../../../testing/pki/certificates.ts";
import { startProxy } from "../../../testing/servers/loopback.ts";
import { fileWith, savedForms, startStandIn } from "../../../testing/servers/stand-in.ts";
import { clientFor, failureOf, hastyClock } from "../../../testing/vault/client.ts";
import { dnsName, ipAddress } from "../../pki/alt-names.ts";

const [ca, otherCa] = [await newIdentity("ca"), await newIdentity("other")];
const server = await newIdentity("vault", { issuer: ca, altNames: [dnsName("vault.test"), ipAddress("127.0.0.1")] });
const user = await newIdentity("ada", { issuer: ca });
const tls = { cert: server.certPem, key: server.keyPem };
const ca_cert_file = fileWith(ca.certPem);
const userFiles = { cert_file: fileWith(user.certPem), key_file: fileWith(user.keyPem) };

const ask = (t, settings, env, more) =>
  clientFor(t, { token: "t", skip_child_token: true, ...settings }, env, hastyClock).request({
    method: "GET",
    path: "a",
    ...more,
  });
const refusal = async (...args) => (await failureOf(ask(...args))).message;

test("a private CA is trusted from each place that can name it", async (t) => {
  const { address, requests } = await startStandIn(t, { tls });
  const folder = dirname(fileWith(otherCa.certPem));
  mkdirSync(join(folder, "below"));
  fileWith(ca.certPem, { folder: join(folder, "below") });
  const ways = [
    ...savedForms(ca.certPem).map((form) => [
      { ca_cert_file: fileWith(form) },
      { VAULT_CACERT: fileWith(otherCa.certPem) },
    ]),
    [{ ca_cert_dir: folder }],
    [{ skip_tls_verify: true }],
    ...Object.entries({
      VAULT_CACERT: ca_cert_file,
      BAO_CACERT: ca_cert_file,
      VAULT_CACERT_BYTES: ca.certPem,
      VAULT_CAPATH: folder,
      SSL_CERT_FILE: ca_cert_file,
      VAULT_SKIP_VERIFY: "1",
    }).map(([name, value]) => [{}, { [name]: value }]),
  ];
  for (const [settings, env] of ways) await ask(t, { address, ...settings }, env);
  assert.equal(requests.length, ways.length);
});

test("an unknown CA is named as the cause, and gets no token", async (t) => {
  const { address, requests } = await startStandIn(t, { tls });
  const replaced = { VAULT_CACERT: fileWith(otherCa.certPem), SSL_CERT_FILE: ca_cert_file };
  for (const env of [{}, { VAULT_SKIP_VERIFY: "false" }, { VAULT_SKIP_VERIFY: "0" }, replaced]) {
    assert.match(await refusal(t, { address }, env), /certificate is signed by an unknown authority.*ca_cert_file/);
  }
  assert.equal(requests.length, 0);
});

test("tls_server_name is the name that is asked for and checked", async (t) => {
  const { address, requests } = await startStandIn(t, { tls });
  assert.match(
    await refusal(t, { address, ca_cert_file }, { VAULT_TLS_SERVER_NAME: "other.test" }),
    /for another name/,
  );
  await ask(t, { address, ca_cert_file, tls_server_name: "vault.test" });
  assert.equal(requests[0].socket.servername, "vault.test");
});

test("a client certificate is presented, and its lack is explained", async (t) => {
  const { address, requests } = await startStandIn(t, { tls: { ...tls, ca: ca.certPem, requestCert: true } });
  assert.match(await refusal(t, { address, ca_cert_file }), /demands a client certificate/);
  const keyForms = [...savedForms(user.keyPem), user.keyPem.replace(/^/gm, "  "), user.keyPem.replaceAll("\n", "\r")];
  for (const form of keyForms)
    await ask(t, { address, ca_cert_file, client_auth: { ...userFiles, key_file: fileWith(form) } });
  await ask(
    t,
    { address, ca_cert_file },
    { VAULT_CLIENT_CERT: userFiles.cert_file, VAULT_CLIENT_KEY: userFiles.key_file },
  );
  assert.deepEqual(new Set(requests.map(({ socket }) => socket.getPeerCertificate().subject.CN)), new Set(["ada"]));
});

test("a token never follows a redirect from https to http", async (t) => {
  const plain = await startStandIn(t);
  for (const status of [301, 302, 303, 307, 308]) {
    const answer = (request, response) => response.writeHead(status, { location: plain.address + request.url }).end();
    const { address } = await startStandIn(t, { tls, answer });
    assert.match(await refusal(t, { address, ca_cert_file }), status === 303 ? /not followed/ : /from https to http/);
  }
  assert.equal(plain.requests.length, 0);
});

test("each proxy variable is used, the most specific first", async (t) => {
  const { port } = await startStandIn(t, { tls });
  const [wanted, other] = [await startProxy(t, "http", { port }), await startProxy(t, "http", { port })];
  const names = ["VAULT_PROXY_ADDR", "VAULT_HTTP_PROXY", "HTTPS_PROXY"];
  for (const [index, name] of names.entries()) {
    const later = Object.fromEntries(names.slice(index + 1).map((name) => [name, other.url]));
    await ask(t, { address: "https://vault.test:8200", ca_cert_file }, { [name]: wanted.url, ...later });
  }
  assert.deepEqual([wanted.asked.length, other.asked.length], [3, 0]);
});

test("an address may have a path, be an agent's socket, or be found by its SRV record", async (t) => {
  const { address, port, requests } = await startStandIn(t);
  await ask(t, { address: ` ${address}/behind/gateway/\n` });
  const resolveSrv = t.mock.method(dns, "resolveSrv", async () => [
    { name: "127.0.0.1", port, priority: 1, weight: 1 },
  ]);
  syncBuiltinESMExports();
  await ask(t, { address: "http://localhost" }, { VAULT_SRV_LOOKUP: "true" });
  assert.deepEqual(resolveSrv.mock.calls[0].arguments, ["_http._tcp.localhost"]);
  const path = join(scratchFolder(), "s");
  const agent = await startStandIn(t, { where: { path } });
  await ask(t, { address }, { VAULT_AGENT_ADDR: `unix://${path}` });
  assert.deepEqual([requests.map(({ url }) => url), agent.requests.length], [["/behind/gateway/v1/a", "/v1/a"], 1]);
});

test("headers from blocks and from VAULT_HEADERS add up, and cannot replace the token", async (t) => {
  const { address, requests } = await startStandIn(t);
  const headers = [
    { name: "X-A", value: "größe\n" },
    { name: "x-b", value: "2" },
    { name: "X-Vault-Token", value: "no" },
  ];
  await ask(t, { address, headers }, { VAULT_HEADERS: '{"X-B":"1"}' });
  const sent = requests[0].headers;
  assert.deepEqual(
    [Buffer.from(sent["x-a"], "latin1").toString(), sent["x-b"], sent["x-vault-token"]],
    ["größe", "1, 2", "t"],
  );
});

test("a bad setting is named, never quoted if it may be secret, and nothing is sent", async (t) => {
  const { address, port, requests } = await startStandIn(t, { tls });
  const plain = await startStandIn(t);
  const cases = [
    [{ address: null }, {}, /Set address in the provider block, or VAULT_ADDR/],
    [{ address: `127.0.0.1:${port}` }, {}, /address must start with the scheme https:\/\//],
    [{ address: "" }, { BAO_ADDR: `localhost:${port}` }, /BAO_ADDR must start with the scheme/],
    [{ address: "https://marker@" }, {}, /not a valid URL/],
    [{ address: plain.address.replace("http", "https") }, {}, /does not speak TLS/],
    [{ ca_cert_file: "/no/such/file" }, {}, /ca_cert_file: could not read \/no\/such\/file \(ENOENT\)/],
    [{ ca_cert_file: fileWith("marker") }, {}, /ca_cert_file: Expected a certificate in PEM format/],
    [{ client_auth: { ...userFiles, key_file: fileWith("") } }, {}, /key_file: .*the text is empty/],
    [{ client_auth: { ...userFiles, key_file: "-----BEGIN marker\n" } }, {}, /key_file: could not read its value/],
    [{ client_auth: { ...userFiles, key_file: fileWith(ca.keyPem) } }, {}, /belong to the key/],
    [{}, { VAULT_CLIENT_KEY: userFiles.key_file }, /set both/],
    [{ token: "mark\ner" }, {}, /token must hold one token on one line/],
    [{ namespace: "a\r\nmarker: 1" }, {}, /namespace holds a line break/],
    [{ headers: [{ name: "a", value: "marker\r\nb: c" }] }, {}, /value in headers .* line break/],
    [{ headers: [{ name: "marker:", value: "" }] }, {}, /not a valid header name/],
    [{}, { VAULT_HEADERS: "marker" }, /VAULT_HEADERS must be a JSON object/],
    [{}, { VAULT_SKIP_VERIFY: "yes" }, /VAULT_SKIP_VERIFY must be true or false/],
    [{}, { VAULT_MAX_RETRIES: "-1" }, /VAULT_MAX_RETRIES must be a whole number/],
    [{}, { VAULT_CLIENT_TIMEOUT: "soon" }, /VAULT_CLIENT_TIMEOUT must be a number of seconds/],
  ];
  for (const [settings, env, expected] of cases) {
    const message = await refusal(t, { address, ca_cert_file, ...settings }, env);
    assert.match(message, expected);
    assert.doesNotMatch(message, /marker/);
  }
  assert.equal(requests.length + plain.requests.length, 0);
});

test("Retry-After is obeyed, in seconds or as a date", async (t) => {
  for (const header of ["7", new Date(8000).toUTCString()]) {
    const answer = (_, response) => response.writeHead(429, { "retry-after": header }).end('{"errors":[]}');
    const { address } = await startStandIn(t, { answer });
    const waits = [];
    const after = (ms, action) => hastyClock.after(waits.push(ms) && ms, action);
    const client = clientFor(
      t,
      { address, token: "t", max_retries: 1 },
      {},
      { now: () => 1000, random: () => 0.004, after },
    );
    assert.match((await failureOf(client.request({ method: "GET", path: "a" }))).summary, /limiting/);
    assert.deepEqual(waits, [60_000, 7001]);
  }
});

const openBaoIndex = (value) => btoa(JSON.stringify({ cluster: "c", value }));
const vaultIndex = (value) => btoa(`v1:c:${value}:0:signature`);

for (const [name, index, given, forFresh, newest] of [
  ["OpenBao on Raft", openBaoIndex, ["9", "10", "8"], `${Number.MAX_SAFE_INTEGER}`, "10"],
  ["OpenBao on PostgreSQL", openBaoIndex, ["0/16B3748", "1/A0", "0/FFFFFFF0"], "FFFFFFFF/FFFFFFFF", "1/A0"],
  ["OpenBao on a storage that we do not know", openBaoIndex, ["b", "c", "a"], "c", "a"],
  ["Vault", vaultIndex, ["9", "10", "8"], "10", "10"],
]) {
  test(`${name} is sent the newest index, and a fresh read is forwarded if it allows that`, async (t) => {
    const answer = (_, response) => response.setHeader("x-vault-index", index(given[requests.length - 1])).end("{}");
    const { address, requests } = await startStandIn(t, { answer });
    const client = clientFor(t, { address, token: "t", skip_child_token: true });
    for (const fresh of [false, false, true, false]) await client.request({ method: "GET", path: "a", fresh });
    const sent = requests.map(({ headers }) => headers["x-vault-index"]);
    assert.deepEqual(sent, [undefined, index(given[0]), index(forFresh), index(newest)]);
    assert.equal(requests[2].headers["x-vault-inconsistent"], index === vaultIndex ? undefined : "forward-active-node");
  });
}

test("a fresh read that comes first asks OpenBao for its cluster", async (t) => {
  const answer = (_, response) => response.end('{"cluster_id":"c","commit_date":"2026","storage_type":"raft"}');
  const { address, requests } = await startStandIn(t, { answer });
  await ask(t, { address }, {}, { fresh: true });
  assert.deepEqual(
    requests.map(({ url }) => url),
    ["/v1/sys/seal-status", "/v1/a"],
  );
  assert.equal(requests[1].headers["x-vault-index"], openBaoIndex(`${Number.MAX_SAFE_INTEGER}`));
});
