import { keyParameters, publicKeyAttributes, publicKeyValues, specFrom } from "../attributes/tls/key-attributes.ts";
import { defineGenerated, generatedAttributes } from "../attributes/vault/field/generated.ts";
import { computed, t } from "../core/index.ts";
import { generateKey } from "../pki/generate-key.ts";
import { nameOfSpec, specOf } from "../pki/key-spec.ts";
import { privateKeyPem, readPrivateKey } from "../pki/private-key.ts";
import { describePublicKey } from "../pki/public-key.ts";

function describe(pem: string) {
  const key = readPrivateKey(pem);
  const { algorithm, rsaBits, ecdsaCurve } = specOf(key);
  return {
    parameters: { algorithm, rsa_bits: rsaBits, ecdsa_curve: ecdsaCurve },
    facts: publicKeyValues(describePublicKey(key)),
  };
}

export const vaultKvPrivateKey = defineGenerated({
  name: "vault_kv_private_key",
  description:
    "Makes a private key and writes it to one field of a KV version 2 secret, with only its public half in the " +
    "state. A key that is already there is adopted if it fits the parameters. Changing `rotation` or the " +
    "parameters writes a new key in place. A `moved` block from a `tls_private_key` takes that key out of the " +
    "state without rotating it.",
  noun: "key",
  attributes: {
    ...generatedAttributes("private_key", "key"),
    ...keyParameters({ replace: false }),
    ...publicKeyAttributes,
    key_version: computed(
      t.integer,
      "A number that changes when the key does, and only then. Use it as a `*_wo_version`.",
    ),
  },

  parameters: ({ algorithm, rsa_bits, ecdsa_curve }) => ({
    algorithm,
    ...(algorithm === "RSA" && { rsa_bits }),
    ...(algorithm === "ECDSA" && { ecdsa_curve }),
  }),
  make: async (args, signal) => privateKeyPem(await generateKey(specFrom(args), signal)),
  examine(pem, state) {
    const { parameters, facts } = describe(pem);
    // A parameter that does not apply to the key stays as it is configured.
    return nameOfSpec(specFrom(parameters)) === nameOfSpec(specFrom(state)) ? facts : { ...parameters, ...facts };
  },
  showsParameters: true,
  fingerprint: "public_key_pem",
  counter: "key_version",
  resembles: (content) => typeof content === "string" && content.includes("PRIVATE KEY-----"),

  check({ config, prior, unset }, warn) {
    if (config.algorithm !== "ECDSA" || !unset.includes("ecdsa_curve") || prior?.algorithm === "ECDSA") return;
    const detail =
      'Without ecdsa_curve the curve is P224, which is of no use for TLS or SSH. Set ecdsa_curve = "P256".';
    warn("The key will be on P224", detail, "algorithm");
  },

  moveFrom: {
    tls_private_key(stored) {
      const content = String(stored.private_key_pem);
      const { parameters, facts } = describe(content);
      return { content, state: { ...parameters, ...facts } };
    },
  },
});
