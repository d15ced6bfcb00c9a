import { keyParameters, privateKeyAttributes, privateKeyValues, specFrom } from "../attributes/tls/key-attributes.ts";
import { blame, computed, t, type Upgrade } from "../core/index.ts";
import { defineResource } from "../define.ts";
import { generateKey } from "../pki/generate-key.ts";
import { readPrivateKey } from "../pki/private-key.ts";

/** Before hashicorp/tls 4.0 a state lacks some of the formats, and all of them follow from the key. */
const addMissingFormats: Upgrade = (stored) => {
  const key = blame("private_key_pem", () => readPrivateKey(String(stored.private_key_pem)));
  const values = privateKeyValues(key);
  return {
    ...stored,
    ...values,
    private_key_pem: stored.private_key_pem ?? null,
    // This format holds a random number, so a stored one must stay.
    private_key_openssh: stored.private_key_openssh || values.private_key_openssh,
  };
};

export const tlsPrivateKey = defineResource({
  name: "tls_private_key",
  description:
    "Makes a private key and **stores it in the state**. To keep it out, use `vault_kv_private_key`, or the " +
    "ephemeral `tls_private_key`.",
  attributes: {
    ...keyParameters({ replace: true }),
    ...privateKeyAttributes,
    id: computed(t.string, "The SHA-1 of the public key."),
  },
  upgrades: [addMissingFormats],
  create: async (args, { signal }) => privateKeyValues(await generateKey(specFrom(args), signal)),
});
