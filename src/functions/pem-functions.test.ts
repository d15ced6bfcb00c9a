import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { test } from "node:test";
import { Driver } from "../../testing/driver/driver.ts";
import { newIdentity, withTrust } from "../../testing/pki/certificates.ts";
import { KEY_KINDS } from "../../testing/pki/keys.ts";
import { dnsName, emailAddress, ipAddress, uri } from "../pki/alt-names.ts";
import { provider } from "../provider.ts";

const driver = new Driver(provider);
const ca = await newIdentity("ca");

for (const kind of KEY_KINDS) {
  test(`public_key and key_matches find a ${kind} key in each of its forms`, async () => {
    const { keyPem, certPem, requestPem } = await newIdentity("a", { kind, issuer: ca });
    const { id, private_key_pem, private_key_openssh, ...expected } = (
      await driver.data("tls_public_key", { private_key_pem: keyPem })
    ).state;
    for (const pem of [keyPem, certPem + ca.certPem, requestPem, expected.public_key_pem]) {
      const { jwk, ...found } = (await driver.call("public_key", pem)).result;
      assert.deepEqual(found, expected);
      assert.equal(JSON.parse(jwk).kty, { RSA: "RSA", ED25519: "OKP" }[kind] ?? "EC");
      if (pem === keyPem) continue;
      assert.deepEqual(await driver.call("key_matches", keyPem, pem), { result: true });
      assert.deepEqual(await driver.call("key_matches", ca.keyPem, pem), { result: false });
    }
  });
}

test("key_matches compares with a bundle's certificate, not with the key beside it", async () => {
  const { keyPem } = await newIdentity("a");
  assert.deepEqual(await driver.call("key_matches", keyPem, keyPem + ca.certPem), { result: false });
});

test("decode_certificates gives every certificate in order, with its names", async () => {
  const altNames = [dnsName("b.test"), dnsName("a.test"), ipAddress("::1"), uri("urn:a"), emailAddress("a@a.test")];
  const leaf = await newIdentity("leaf", { issuer: ca, altNames });
  const { result } = await driver.call("decode_certificates", `${leaf.certPem}${leaf.keyPem}# CA\n${ca.certPem}`);
  assert.deepEqual(
    result.map(({ subject }) => subject),
    ["CN=leaf", "CN=ca"],
  );
  assert.deepEqual(result[0], {
    ...(await driver.data("tls_certificate", { content: leaf.certPem })).state.certificates[0],
    sha256_fingerprint: new X509Certificate(leaf.certPem).fingerprint256.replaceAll(":", "").toLowerCase(),
    dns_names: ["b.test", "a.test"],
    ip_addresses: ["::1"],
    uris: ["urn:a"],
    email_addresses: ["a@a.test"],
  });
});

test("a TRUSTED CERTIFICATE is read as the certificate in it", async () => {
  for (const options of ["", "-addtrust serverAuth -addreject emailProtection -setalias ours"]) {
    for (const name of ["decode_certificates", "public_key"]) {
      const { result } = await driver.call(name, ca.certPem);
      assert.deepEqual(await driver.call(name, withTrust(ca, options)), { result });
    }
  }
});

test("an error points at the argument and quotes none of it", async () => {
  const cases = [
    [["public_key", "hunter2"], 0, /private key, public key, certificate request or certificate/],
    [["decode_certificates", ca.keyPem], 0, /this is a private key/],
    [["decode_certificates", ca.certPem.replaceAll("CERTIFICATE", "X509 CRL")], 0, /labelled "X509 CRL"/],
    [["public_key", ca.certPem.replaceAll("CERTIFICATE", "ODD PUBLIC KEY")], 0, /labelled "ODD PUBLIC KEY"/],
    [["key_matches", ca.certPem, ca.certPem], 0, /this is a certificate/],
    [["key_matches", ca.keyPem, ca.certPem.slice(0, 200)], 1, /cut off/],
  ];
  for (const [call, index, expected] of cases) {
    const { error, argument } = await driver.call(...call);
    assert.equal(argument, index);
    assert.match(error, expected);
    assert.doesNotMatch(error, /hunter2|[A-Za-z0-9+/]{20}/);
  }
});
