import assert from "node:assert/strict";
import { test } from "node:test";
import { parseProxy, proxyFromEnv } from "./proxy.ts";

const chosen = (target, env) => proxyFromEnv(new URL(target), env)?.host;

test("each scheme has its own variable, in capitals or else in small letters", () => {
  const env = { HTTP_PROXY: "a:1", http_proxy: "b:1", HTTPS_PROXY: "", https_proxy: "socks5://c:1" };
  assert.equal(chosen("http://host.test", env), "a:1");
  assert.equal(chosen("https://host.test", env), "c:1");
  assert.equal(chosen("https://host.test", { HTTP_PROXY: "a:1" }), undefined);
});

test("loopback never goes through a proxy", () => {
  for (const host of ["localhost", "127.0.0.1", "127.9.9.9", "[::1]"]) {
    assert.equal(chosen(`https://${host}:8200`, { HTTPS_PROXY: "p:1" }), undefined);
  }
});

for (const [entry, exempt, proxied] of [
  ["*", ["a.test", "192.0.2.1"], []],
  ["a.test", ["a.test", "b.a.test", "A.TEST:8200"], ["ba.test", "a.test.b"]],
  [".a.test", ["b.a.test"], ["a.test"]],
  ["*.a.test", ["b.a.test"], ["a.test"]],
  [" x.test , A.test:8200,", ["a.test:8200", "x.test"], ["a.test"]],
  ["192.0.2.0/24", ["192.0.2.7"], ["192.0.3.7", "a.test"]],
  ["192.0.2.7:443", ["192.0.2.7"], ["192.0.2.7:8200"]],
  ["2.7", [], ["192.0.2.7"]],
  ["2001:db8::/32", ["[2001:db8::1]"], ["[2001:db9::1]"]],
  ["2001:db8:0::1,[2001:db8::2]:8200", ["[2001:db8::1]", "[2001:db8::2]:8200"], ["[2001:db8::2]"]],
  ["192.0.2.0/99", [], ["192.0.2.7"]],
]) {
  test(`NO_PROXY=${entry}`, () => {
    const direct = [...exempt, ...proxied].filter(
      (host) => !chosen(`https://${host}`, { HTTPS_PROXY: "p:1", no_proxy: entry }),
    );
    assert.deepEqual(direct, exempt);
  });
}

test("a bad proxy is named by its setting, and not quoted", () => {
  for (const text of ["ftp://user:hunter2@host", "http://user:hunter2@", "http://host:port"]) {
    assert.throws(() => parseProxy(text, "HTTPS_PROXY"), {
      detail: /^HTTPS_PROXY must be a URL with a host and the scheme http, https or socks5\.$/,
    });
  }
});
