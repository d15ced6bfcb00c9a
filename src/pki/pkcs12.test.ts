import assert from "node:assert/strict";
import { test } from "node:test";
import { newIdentity } from "../../testing/pki/certificates.ts";
import { KEY_KINDS, tool } from "../../testing/pki/keys.ts";
import { readCertificate } from "./certificate.ts";
import { createPkcs12 } from "./pkcs12.ts";
import { ENCRYPTIONS } from "./pkcs12-protection.ts";
import { privateKeyPkcs8 } from "./private-key.ts";

const ca = await newIdentity("ca");
const PASSWORDS = ["secret", "", "pässwörd 🔑", "x".repeat(31), "y".repeat(200), " spaced "];

const cases = ENCRYPTIONS.flatMap((encryption) => KEY_KINDS.map((kind, index) => [encryption, kind, PASSWORDS[index]]));

for (const [encryption, kind, password] of cases) {
  test(`OpenSSL opens a file in ${encryption} with a ${kind} key, and a password of ${password.length} characters`, async () => {
    const { key, certPem } = await newIdentity("leaf", { kind, issuer: ca });
    const pfx = await createPkcs12(key, readCertificate(certPem).bytes, [readCertificate(ca.certPem).bytes], {
      password,
      encryption,
    });
    const open = (word, options = "") =>
      tool(`openssl pkcs12 -in pfx -nodes -passin file:word ${options}`, { pfx, word: `${word}\n` })
        .match(/-----BEGIN.*?END.*?\n/gs)
        .join("");
    assert.equal(open(password), certPem + ca.certPem + privateKeyPkcs8(key));
    assert.equal(open(password, "-clcerts -nokeys"), certPem);
    assert.throws(() => open("another"), /Mac verify error/);
  });
}
