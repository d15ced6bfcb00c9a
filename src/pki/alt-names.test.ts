import assert from "node:assert/strict";
import { test } from "node:test";
import { dnsName, emailAddress, formatAltNames, ipAddress, uri } from "./alt-names.ts";

const written = (name) => Object.values(formatAltNames([name])).flat()[0];

test("names that need no change are written as given", () => {
  const cases = [
    [dnsName, ["*.example.com", "_srv._tcp.Example.COM.", "localhost", "10.0.0.1", "xn--mnchen-3ya.test"]],
    [emailAddress, ["jane+tls@example.com"]],
    [ipAddress, ["0.0.0.0", "192.0.2.255", "::", "::1", "fe80::", "2001:db8::a:0:1", "1:2:3:4:5:6:7:8"]],
    [uri, ["spiffe://Trust_Domain/ns/a/../b", "urn:a b|%", "https://u:p@[::1]:443?q=%#f", "relative/path"]],
  ];
  for (const [write, names] of cases) for (const name of names) assert.equal(written(write(name)), name);
});

test("addresses and URIs take the form that Go gives them", () => {
  assert.equal(written(ipAddress("::ffff:192.0.2.1")), "192.0.2.1");
  assert.equal(written(ipAddress("2001:0DB8:0:0:0:0:0:1")), "2001:db8::1");
  assert.equal(written(ipAddress("64:ff9b::192.0.2.1")), "64:ff9b::c000:201");
  assert.equal(written(uri("HTTPS://Host/a b/é#c d")), "https://Host/a%20b/%C3%A9#c%20d");
});

test("malformed names are refused", () => {
  const cases = [
    [dnsName, "DNS name", ["", "a b", "a.test\n", "https://a.test", "a.test,b.test", "a..test", "jane@a.test"]],
    [emailAddress, "email address", ["", "jane", "Jane <jane@a.test>", "jané@a.test", "a@b@c"]],
    [ipAddress, "IP address", ["", "1.2.3.256", "01.2.3.4", "1.2.3", "10.0.0.0/8", " ::1", "fe80::1%eth0", "[::1]"]],
    [
      uri,
      "URI",
      ["", "://host", "1a:b", "https://host:port/", "https://a b/", "https://é/", "urn:é", "a:/%zz", "a:b\n"],
    ],
  ];
  for (const [write, kind, names] of cases) {
    for (const name of names) assert.throws(() => write(name), { summary: `Invalid ${kind}` }, JSON.stringify(name));
  }
  assert.throws(() => dnsName("münchen.test"), /Punycode: xn--mnchen-3ya\.test/);
});
