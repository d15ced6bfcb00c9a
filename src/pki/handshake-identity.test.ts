import assert from "node:assert/strict";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { test } from "node:test";
import { tool } from "../../testing/pki/keys.ts";
import { handshakeIdentity } from "./handshake-identity.ts";

test("the identity is its own trust root for localhost, and is new each time", async () => {
  const [{ keyPem, certPem, certDer }, other] = await Promise.all([handshakeIdentity(), handshakeIdentity()]);
  const certificate = new X509Certificate(certPem);
  assert.deepEqual(certificate.raw, certDer);
  assert.ok(certificate.checkPrivateKey(createPrivateKey(keyPem)));
  assert.ok(certificate.validFromDate.getTime() <= Date.now() - 30_000);
  const verify = "openssl verify -check_ss_sig -purpose sslserver -verify_hostname localhost -CAfile cert cert";
  assert.equal(tool(verify, { cert: certPem }), "cert: OK\n");
  assert.notEqual(other.keyPem, keyPem);
});
