import assert from "node:assert/strict";
import { test } from "node:test";
import { newIdentity } from "../../testing/pki/certificates.ts";
import { KEY_KINDS, tool } from "../../testing/pki/keys.ts";
import { readCertificate } from "./certificate.ts";
import { createPkcs12 } from "./pkcs12.ts";
import { privateKeyPkcs8 } from "./private-key.ts";

const ca = await newIdentity("ca");
const PASSWORDS = ["secret", "", "pässwörd 🔑", "x".repeat(31), "y".repeat(200), " spaced "];

for (const [index, kind] of KEY_KINDS.entries()) {
  const password = PASSWORDS[index];
  test(`OpenSSL opens a file with a ${kind} key, and a password of ${password.length} characters`, async () => {
    const { key, certPem } = await newIdentity("leaf", { kind, issuer: ca });
    const pfx = await createPkcs12(key, readCertificate(certPem).bytes, [readCertificate(ca.certPem).bytes], password);
    const open = (word, options = "") =>
      tool(`openssl pkcs12 -in pfx -nodes -passin file:word ${options}`, { pfx, word: `${word}\n` })
        .match(/-----BEGIN.*?END.*?\n/gs)
        .join("");
    assert.equal(open(password), certPem + ca.certPem + privateKeyPkcs8(key));
    assert.equal(open(password, "-clcerts -nokeys"), certPem);
    assert.throws(() => open("another"), /Mac verify error/);
  });
}
