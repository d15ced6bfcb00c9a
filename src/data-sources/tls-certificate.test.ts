import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Driver } from "../../testing/driver/driver.ts";
import { scratchFolder } from "../../testing/index.ts";
import { newIdentity } from "../../testing/pki/certificates.ts";
import { startProxy } from "../../testing/servers/loopback.ts";
import { silentServer, webServer } from "../../testing/servers/web.ts";
import { UNKNOWN } from "../core/index.ts";
import { dnsName, ipAddress } from "../pki/alt-names.ts";
import { trimmedSha1 } from "../pki/trimmed-sha1.ts";
import { provider } from "../provider.ts";
import { configureTls } from "../settings/tls.ts";

const altNames = [ipAddress("127.0.0.1"), dnsName("site.test")];
const root = await newIdentity("root");
const middle = await newIdentity("middle", { issuer: root, isCa: true });
const [site, front] = await Promise.all(["site", "front"].map((name) => newIdentity(name, { issuer: root, altNames })));

const folder = scratchFolder("roots");
const trusting = { SSL_CERT_FILE: join(folder, "roots.pem"), SSL_CERT_DIR: folder };
writeFileSync(trusting.SSL_CERT_FILE, root.certPem);

async function read(args, { proxy, env } = {}) {
  const driver = new Driver(provider, { config: { proxy: proxy ? [proxy] : [] }, env: { ...trusting, ...env } });
  const outcome = await driver.data("tls_certificate", args);
  return { ...outcome, found: outcome.errors || outcome.state.certificates.map(({ subject }) => subject.slice(3)) };
}

const redirectTo = (location) => ({ respond: (_, reply) => reply.writeHead(302, { location }).end() });

test("content gives its first certificate, and the id that Go's printing leads to", async () => {
  const validity = { notBefore: new Date("2030-01-02T03:04:05Z"), notAfter: new Date("2060-01-02T03:04:05Z") };
  const { certPem, keyPem } = await newIdentity('é"\t\u00a0\x01', { ...validity, altNames });
  const { state } = await read({ content: `\ufeff${keyPem}${certPem.replaceAll("\n", "\r\n")}${root.certPem}` });
  const [{ serial_number, sha1_fingerprint, cert_pem }, ...rest] = state.certificates;
  const name = '"CN=é\\\\\\"\\t\\u00a0\\x01"';
  const printed =
    `[{"ECDSA-SHA256" "ECDSA" "${serial_number}" true -1 3 ${name} ${name} "2030-01-02T03:04:05Z" ` +
    `"2060-01-02T03:04:05Z" "${sha1_fingerprint}" ${JSON.stringify(certPem)}}]`;
  assert.deepEqual([cert_pem, rest, state.id, state.verify_chain], [certPem, [], trimmedSha1(printed), true]);
});

test("the chain is exactly what was sent, reversed", async (t) => {
  const leaf = await newIdentity("leaf", { issuer: middle, altNames });
  const cases = [
    [[middle], ["middle", "leaf"]],
    [
      [middle, root],
      ["root", "middle", "leaf"],
    ],
    [
      [root, front, middle],
      ["middle", "front", "root", "leaf"],
    ],
  ];
  for (const [chain, expected] of cases) {
    const { host, seen } = await webServer(t, leaf, { chain });
    assert.deepEqual((await read({ url: `tls://${host}` })).found, expected);
    assert.deepEqual((await read({ url: `https://${host}/a b?c#d` })).found, expected);
    assert.deepEqual(seen, ["HEAD /a%20b?c"]);
  }
});

test("a chain that does not verify is refused, unless verify_chain is false", async (t) => {
  const cases = [
    [await newIdentity("a", { altNames }), /unknown authority/],
    [await newIdentity("a", { issuer: root }), /for another name/],
    [await newIdentity("a", { issuer: root, altNames, notAfter: new Date(Date.now() - 60_000) }), /expired/],
  ];
  for (const [identity, expected] of cases) {
    const url = `https://user:hunter2@${(await webServer(t, identity)).host}/hunter2`;
    const { errors } = await read({ url });
    assert.match(errors, expected);
    assert.match(errors, /verify_chain = false.*\(at url\)$/);
    assert.doesNotMatch(errors, /hunter2/);
    assert.deepEqual((await read({ url, verify_chain: false })).found, ["a"]);
  }
});

test("redirects are followed, without the first URL's password, unless follow_redirects is false", async (t) => {
  const logins = [];
  const noting = (respond) => ({
    respond(request, reply) {
      logins.push(request.headers.authorization);
      respond(request, reply);
    },
  });
  const last = await webServer(
    t,
    site,
    noting((_, reply) => reply.writeHead(404).end()),
  );
  const plain = await webServer(t, undefined, redirectTo(`https://${last.host}/end`));
  const first = await webServer(t, front, noting(redirectTo(`http://${plain.host}`).respond));
  const url = `https://a:b@${first.host}`;
  assert.deepEqual((await read({ url, follow_redirects: false })).found, ["front"]);
  assert.deepEqual(logins, []);
  assert.deepEqual((await read({ url })).found, ["site"]);
  assert.deepEqual(logins, ["Basic YTpi", undefined]);
});

test("redirects that lead nowhere are explained", async (t) => {
  const plain = await webServer(t);
  const cases = { "/again": /more than 10 times/, "data:,a": /no HTTP URL/, [`http://${plain.host}`]: /plain HTTP/ };
  for (const [location, expected] of Object.entries(cases)) {
    const { errors } = await read({ url: `https://${(await webServer(t, site, redirectTo(location))).host}` });
    assert.match(errors, expected);
    assert.match(errors, /follow_redirects = false/);
  }
});

test("a server that hangs up on HEAD is sent GET, whose endless body is not read", async (t) => {
  const respond = ({ method, socket }, reply) => (method === "HEAD" ? socket.destroy() : reply.write("more to come"));
  const server = await webServer(t, site, { respond });
  assert.deepEqual((await read({ url: `https://${server.host}` })).found, ["site"]);
  assert.deepEqual(server.seen, ["HEAD /", "GET /"]);
});

test("a server has 20 seconds, for the handshake and the reply alike", async (t) => {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  const held = [];
  const [mute, slow] = [await silentServer(t), await webServer(t, site, { respond: (_, reply) => held.push(reply) })];
  const after = async (ms, url, server, event) => {
    const reading = read({ url });
    await once(server, event);
    t.mock.timers.tick(ms);
    if (ms < 20_000) held.at(-1).end();
    return (await reading).found;
  };
  assert.match(await after(20_000, `tls://${mute.host}`, mute, "connection"), /within the limit of 20 seconds/);
  assert.match(await after(20_000, `https://${slow.host}`, slow, "request"), /within the limit of 20 seconds/);
  assert.deepEqual(await after(19_999, `https://${slow.host}`, slow, "request"), ["site"]);
});

test("https goes through an HTTP, HTTPS or SOCKS5 proxy, and tls through none", async (t) => {
  const origin = await webServer(t, site);
  for (const scheme of ["http", "https", "socks5"]) {
    const identity = scheme === "https" && front;
    const { url, asked } = await startProxy(t, scheme, { port: origin.port, login: "ann:p@ss %41/", identity });
    const proxy = { url, username: "ann", password: "p@ss %41/" };
    assert.deepEqual((await read({ url: "https://site.test" }, { proxy })).found, ["site"]);
    assert.deepEqual((await read({ url: `tls://${origin.host}` }, { proxy })).found, ["site"]);
    assert.deepEqual(asked, ["site.test:443"]);
  }
});

test("the environment names the proxy, unless the block says otherwise", async (t) => {
  const proxy = await startProxy(t, "http", { port: (await webServer(t, site)).port });
  const env = { https_proxy: proxy.url };
  assert.deepEqual((await read({ url: "https://site.test:8443" }, { env })).found, ["site"]);
  assert.deepEqual(proxy.asked, ["site.test:8443"]);

  const chosen = (block) => configureTls({ proxy: block }, { env }).tls.proxyFor(new URL("https://site.test"))?.origin;
  assert.equal(chosen([{ from_env: null }]), proxy.url);
  assert.equal(chosen([{ from_env: false }]), undefined);
  assert.equal(chosen([{ url: "http://other.test", username: null }]), "http://other.test");
  assert.throws(() => chosen(UNKNOWN), /not known yet/);
});

test("impossible arguments are refused", async () => {
  const content = site.certPem;
  const cases = [
    [{}, "url"],
    ...["ftp://127.0.0.1", "tls://127.0.0.1", "127.0.0.1:443", "https://"].map((url) => [{ url }, "url"]),
    [{ content, verify_chain: true }, "verify_chain"],
    [{ content: site.keyPem }, "content"],
  ];
  for (const [args, at] of cases) assert.match((await read(args)).errors, new RegExp(`^Invalid.*\\(at ${at}\\)$`));
  const url = "http://proxy.test";
  const blocks = [
    { url: "ftp://a" },
    { url: "a:1" },
    { username: "a" },
    { url, password: "a" },
    { url, from_env: false },
  ];
  for (const proxy of blocks) await assert.rejects(read({ content }, { proxy }), /at proxy\[0\]/);
});
