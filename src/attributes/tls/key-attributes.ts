import type { KeyObject } from "node:crypto";
import { type Arguments, computed, optional, required, rule, t } from "../../core/index.ts";
import { ECDSA_CURVES, KEY_ALGORITHMS, KEY_DEFAULTS, type KeySpec, RSA_BITS } from "../../pki/key-spec.ts";
import { privateKeyOpenssh, privateKeyPem, privateKeyPkcs8, readStoredKey } from "../../pki/private-key.ts";
import { describePublicKey, type PublicKeyDescription } from "../../pki/public-key.ts";

/** Modules that offer several algorithms pass any number for those that ignore it. */
const rsaSize = rule<number>(
  `be from ${RSA_BITS.least} to ${RSA_BITS.most} when the algorithm is RSA`,
  (bits, { find }) => find("algorithm")[0]?.configured !== "RSA" || (bits >= RSA_BITS.least && bits <= RSA_BITS.most),
);

/** The arguments that say what kind of key to make. `replace` is whether a change replaces the resource. */
export function keyParameters({ replace }: { readonly replace: boolean }) {
  return {
    algorithm: required(t.oneOf(KEY_ALGORITHMS), "The kind of key.", { replace }),
    rsa_bits: optional(t.integer, "The size of an RSA key.", {
      default: KEY_DEFAULTS.rsaBits,
      validators: [rsaSize],
      replace,
    }),
    ecdsa_curve: optional(t.oneOf(ECDSA_CURVES), "The curve of an ECDSA key. TLS and SSH do not use `P224`.", {
      default: KEY_DEFAULTS.ecdsaCurve,
      replace,
    }),
  };
}

export function specFrom(args: Arguments<ReturnType<typeof keyParameters>>): KeySpec {
  return { algorithm: args.algorithm, rsaBits: args.rsa_bits, ecdsaCurve: args.ecdsa_curve };
}

export const publicKeyAttributes = {
  public_key_pem: computed(t.string, "The public key, as PEM."),
  public_key_openssh: computed(t.string, "The public key, as a line of `authorized_keys`. Empty for `P224`."),
  public_key_fingerprint_md5: computed(t.string, "SSH's MD5 fingerprint, as `aa:bb:…`. Empty for `P224`."),
  public_key_fingerprint_sha256: computed(t.string, "SSH's SHA-256 fingerprint, as `SHA256:…`. Empty for `P224`."),
};

export function publicKeyValues({ pem, openssh, md5, sha256 }: PublicKeyDescription) {
  return {
    public_key_pem: pem,
    public_key_openssh: openssh,
    public_key_fingerprint_md5: md5,
    public_key_fingerprint_sha256: sha256,
  };
}

export const privateKeyAttributes = {
  private_key_pem: computed(
    t.string,
    "The private key as PEM: PKCS #1 for RSA, SEC 1 for ECDSA, PKCS #8 for Ed25519.",
    {
      sensitive: true,
    },
  ),
  private_key_pem_pkcs8: computed(t.string, "The private key as PKCS #8 PEM.", { sensitive: true }),
  private_key_openssh: computed(t.string, "The private key in OpenSSH's format. Empty for `P224`.", {
    sensitive: true,
  }),
  ...publicKeyAttributes,
};

/** Every attribute of a private key, and its `id`. */
export function privateKeyValues(key: KeyObject) {
  const described = describePublicKey(key);
  return {
    id: described.id,
    private_key_pem: privateKeyPem(key),
    private_key_pem_pkcs8: privateKeyPkcs8(key),
    private_key_openssh: privateKeyOpenssh(key),
    ...publicKeyValues(described),
  };
}

/** The attributes of a key that is kept as this text. OpenSSH's form can have a comment, so a stored one is given. */
export function storedKeyValues(text: string) {
  const { key, forms, clean } = readStoredKey(text);
  const { id: _, ...values } = privateKeyValues(key);
  return forms.includes("openssh") ? { ...values, private_key_openssh: clean } : values;
}
