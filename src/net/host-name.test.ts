import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { test } from "node:test";
import { newIdentity } from "../../testing/pki/certificates.ts";
import { ipAddress } from "../pki/alt-names.ts";
import { primitive, TAG, text } from "../pki/der.ts";
import { isForHost } from "./host-name.ts";

// Unchecked, unlike the names that we issue.
const dns = (name) => text(TAG.implicit + 2, name);
const uri = (name) => text(TAG.implicit + 6, name);
const mappedIp = primitive(TAG.implicit + 7, Buffer.from("00000000000000000000ffffc0000201", "hex"));

/** A name in a certificate, the hosts that it is for, and some that it is not for. Go 1.26 says the same of each. */
const CASES = [
  [dns("Vault.Example.test"), ["vault.example.test", "VAULT.example.test."], ["a.vault.example.test", ".example.test"]],
  [
    dns("*.example.test"),
    ["a.example.test", "a_b.example.test."],
    ["example.test", "a.b.example.test", "-a.example.test"],
  ],
  [dns("*.internal"), ["vault.internal"], ["internal", ".internal"]],
  [dns("v*.example.test"), [], ["vault.example.test"]],
  [dns("a.*.test"), [], ["a.b.test"]],
  [dns("*"), [], ["localhost"]],
  [dns("vault.test."), ["vault.test."], ["vault.test"]],
  [dns("k.test"), ["K.test"], ["\u212a.test"]],
  [dns("192.0.2.1"), [], ["192.0.2.1"]],
  [dns("a.test, DNS:vault.test, DNS:b.test"), [], ["vault.test", "a.test"]],
  [dns("vault.test\0.other.test"), [], ["vault.test"]],
  [uri("https://vault.test"), [], ["vault.test"]],
  [ipAddress("192.0.2.1"), ["192.0.2.1", "::ffff:192.0.2.1"], ["192.0.2.2", "::192.0.2.1"]],
  [mappedIp, ["192.0.2.1"], []],
  [ipAddress("2001:db8::1"), ["2001:db8::1", "[2001:DB8:0::1]"], ["2001:db8::2", "2001:db8::1%eth0"]],
];

test("a certificate is for the hosts that Go takes it for", async () => {
  for (const [name, fitting, others] of CASES) {
    const { certPem } = await newIdentity("vault.test", { altNames: [uri('x:"a", b'), name] });
    const { subjectAltName } = new X509Certificate(certPem);
    const found = [...fitting, ...others].filter((host) => isForHost(subjectAltName, host));
    assert.deepEqual(found, fitting, subjectAltName);
  }
});
