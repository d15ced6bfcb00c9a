import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { delimiter, join } from "node:path";
import { Readable } from "node:stream";
import { test } from "node:test";
import { scratchFolder } from "../../testing/index.ts";
import { newIdentity } from "../../testing/pki/certificates.ts";
import { listen, startProxy } from "../../testing/servers/loopback.ts";
import { dnsName, ipAddress } from "../pki/alt-names.ts";
import { secureContext } from "./connect.ts";
import { createHttpClient, MOST_REPLY_BYTES } from "./http.ts";
import { systemRoots } from "./roots.ts";

const ca = await newIdentity("ca");
const identity = await newIdentity("server", {
  issuer: ca,
  altNames: [dnsName("server.test"), ipAddress("127.0.0.1")],
});
const echo = (request, response) =>
  response.end(`${request.headers.host}${request.url} ${request.headers["proxy-authorization"]}`);
const serverFor = (scheme, handler = echo) =>
  scheme === "http"
    ? http.createServer(handler)
    : https.createServer({ cert: identity.certPem, key: identity.keyPem }, handler);

function getter(t, { proxy, roots = [ca.certPem] } = {}) {
  const client = createHttpClient({
    trust: { verify: true, context: () => secureContext(roots) },
    proxyFor: () => proxy && new URL(proxy),
  });
  t.after(() => client.close());
  return (url, signal = new AbortController().signal) =>
    client.send({ method: "GET", url: new URL(url), headers: {}, signal });
}

for (const scheme of ["http", "https"]) {
  test(`${scheme} connections are kept alive`, async (t) => {
    const sockets = new Set();
    const port = await listen(
      t,
      serverFor(scheme, (request, response) => response.end(`${sockets.add(request.socket).size}`)),
    );
    const get = getter(t);
    for (let count = 0; count < 5; count++) assert.equal((await get(`${scheme}://127.0.0.1:${port}/`)).body, "1");
  });

  for (const kind of ["http", "https", "socks5"]) {
    test(`${scheme} goes through a ${kind} proxy, which resolves the name and checks a password`, async (t) => {
      const port = await listen(t, serverFor(scheme));
      const proxy = await startProxy(t, kind, { port, login: "ada:p@ss", ...(kind === "https" && { identity }) });
      const as = (password) =>
        getter(t, { proxy: proxy.url.replace("//", `//ada:${password}@`) })(`${scheme}://server.test:8200/a?b`);
      const isForwarded = scheme === "http" && kind !== "socks5";
      assert.match(
        (await as("p%40ss")).body,
        isForwarded ? /^server.test:8200\/a\?b/ : /^server.test:8200\/a\?b undefined$/,
      );
      assert.deepEqual(proxy.asked, [isForwarded ? "http://server.test:8200/a?b" : "server.test:8200"]);
      if (isForwarded) assert.equal((await as("wrong")).status, 407);
      else await assert.rejects(as("wrong"), { fault: "proxy", sent: false, detail: /user name and password/ });
    });
  }
}

test("a certificate is checked, whatever NODE_TLS_REJECT_UNAUTHORIZED says", async (t) => {
  const port = await listen(t, serverFor("https"));
  t.mock.method(process, "emitWarning", () => {});
  process.env.NODE_TLS_REJECT_UNAUTHORIZED = "0";
  t.after(() => delete process.env.NODE_TLS_REJECT_UNAUTHORIZED);
  await assert.rejects(getter(t, { roots: [] })(`https://127.0.0.1:${port}`), { fault: "untrusted", sent: false });
  const proxy = await startProxy(t, "http", { port });
  await assert.rejects(getter(t, { proxy: proxy.url })("https://other.test"), { fault: "wrong-name" });
  assert.equal((await getter(t, { roots: [identity.certPem] })(`https://127.0.0.1:${port}`)).status, 200);
});

test("a reply of 64 MiB is read, and a longer or endless one is refused", async (t) => {
  const mebibyte = Buffer.alloc(2 ** 20, "x");
  function* chunks(count) {
    for (let sent = 0; sent < count; sent++) yield mebibyte;
  }
  const server = serverFor("http", ({ url }, response) => {
    if (url === "/announced") response.writeHead(200, { "content-length": MOST_REPLY_BYTES + 1 }).write("x");
    else Readable.from(chunks(Number(url.slice(1)))).pipe(response);
  });
  const [get, address] = [getter(t), `http://127.0.0.1:${await listen(t, server)}`];
  assert.equal((await get(`${address}/64`)).body.length, MOST_REPLY_BYTES);
  for (const path of ["65", "Infinity", "announced"]) {
    await assert.rejects(get(`${address}/${path}`), { fault: "too-large", detail: /limit of 64 MiB/ });
  }
});

test("a reply that is cut off is a failure, and never a shorter reply", async (t) => {
  const server = serverFor("http", ({ url }, response) => {
    response.writeHead(200, url === "/announced" ? { "content-length": 100 } : {});
    response.write("{}", () => response.socket.end());
  });
  const [get, address] = [getter(t), `http://127.0.0.1:${await listen(t, server)}`];
  for (const path of ["announced", "chunked"])
    await assert.rejects(get(`${address}/${path}`), { fault: "unreachable", sent: true });
});

test("an abort tells whether the request had left", async (t) => {
  const stop = new AbortController();
  const port = await listen(
    t,
    serverFor("http", () => stop.abort()),
  );
  await assert.rejects(getter(t)(`http://127.0.0.1:${port}`, stop.signal), { sent: true });
  await assert.rejects(getter(t)(`http://127.0.0.1:${port}`, stop.signal), { sent: false });
});

test("SSL_CERT_FILE and SSL_CERT_DIR give the system's roots", () => {
  const [one, two] = [scratchFolder(), scratchFolder()];
  writeFileSync(join(one, "bundle"), `\uFEFF${ca.certPem}# a comment\n`);
  writeFileSync(join(two, "a.crt"), identity.certPem + ca.certPem);
  writeFileSync(join(two, "README"), "not a certificate");
  const roots = systemRoots({
    SSL_CERT_FILE: join(one, "bundle"),
    SSL_CERT_DIR: [join(one, "missing"), two].join(delimiter),
  });
  assert.deepEqual(process.platform === "linux" ? roots : roots.slice(0, 2), [
    ca.certPem.trim(),
    identity.certPem.trim(),
  ]);
});
