import { KEY_FORMATS } from "../attributes/tls/signing-key.ts";
import { blame, defineFunction, t } from "../core/index.ts";
import { readPublicKey } from "../pki/any-public-key.ts";
import { readPrivateKey } from "../pki/private-key.ts";
import { samePublicKey } from "../pki/public-key.ts";

export const keyMatches = defineFunction({
  name: "key_matches",
  summary: "Tells whether a private key belongs to a certificate, request or public key.",
  description: "Compares the public keys. The result is sensitive or ephemeral if an argument is.",
  parameters: [
    { name: "private_key_pem", type: t.string, description: `The private key, ${KEY_FORMATS}.` },
    { name: "pem", type: t.string, description: "A certificate, request or public key. Of several, the first counts." },
  ],
  returns: t.bool,

  call: (privateKeyPem, pem) =>
    samePublicKey(
      blame("private_key_pem", () => readPrivateKey(privateKeyPem)),
      blame("pem", () => readPublicKey(pem, "certificate", "certificate request", "public key")),
    ),
});
