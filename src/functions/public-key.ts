import { publicKeyValues } from "../attributes/tls/key-attributes.ts";
import { blame, defineFunction, t } from "../core/index.ts";
import { readPublicKey } from "../pki/any-public-key.ts";
import { describePublicKey, publicJwk } from "../pki/public-key.ts";

export const publicKey = defineFunction({
  name: "public_key",
  summary: "Gives the public key of a private key, public key, request or certificate.",
  description:
    "Returns an object with `algorithm`, the four `public_key_*` attributes of `tls_private_key`, and `jwk`: the " +
    "JSON Web Key, as JSON text. The result is sensitive or ephemeral if the argument is.",
  parameters: [{ name: "pem", type: t.string, description: "PEM text. Of several blocks, the first counts." }],
  returns: t.object({
    algorithm: t.string,
    public_key_pem: t.string,
    public_key_openssh: t.string,
    public_key_fingerprint_md5: t.string,
    public_key_fingerprint_sha256: t.string,
    jwk: t.string,
  }),

  call(pem) {
    const key = blame("pem", () =>
      readPublicKey(pem, "private key", "public key", "certificate request", "certificate"),
    );
    const described = describePublicKey(key);
    return { algorithm: described.algorithm, ...publicKeyValues(described), jwk: publicJwk(key) };
  },
});
