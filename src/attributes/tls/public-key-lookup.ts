/** `tls_public_key` as a data source and as an ephemeral resource, which differ only in what Terraform stores. */
import type { KeyObject } from "node:crypto";
import { type Arguments, blame, computed, exactlyOneOf, optional, t } from "../../core/index.ts";
import { readPrivateKey } from "../../pki/private-key.ts";
import { describePublicKey } from "../../pki/public-key.ts";
import { publicKeyAttributes, publicKeyValues } from "./key-attributes.ts";
import { KEY_FORMATS } from "./signing-key.ts";

/** What every form of `tls_public_key` gives. */
export const publicHalfAttributes = {
  id: computed(t.string, "The SHA-1 of the public key."),
  algorithm: computed(t.string, "The key's algorithm: `RSA`, `ECDSA` or `ED25519`."),
  ...publicKeyAttributes,
};

export function publicHalfValues(key: KeyObject) {
  const described = describePublicKey(key);
  return { id: described.id, algorithm: described.algorithm, ...publicKeyValues(described) };
}

export const lookupAttributes = {
  private_key_pem: optional(t.string, `The private key, ${KEY_FORMATS}.`, {
    sensitive: true,
    validators: [exactlyOneOf("private_key_openssh")],
  }),
  private_key_openssh: optional(t.string, "The same as `private_key_pem`: both take every format.", {
    sensitive: true,
  }),
  ...publicHalfAttributes,
};

export function lookUp(args: Arguments<typeof lookupAttributes>) {
  const argument = args.private_key_pem === null ? "private_key_openssh" : "private_key_pem";
  return publicHalfValues(blame(argument, () => readPrivateKey(args[argument] ?? "")));
}
