import { counterFor } from "../attributes/counter.ts";
import {
  keyParameters,
  privateKeyAttributes,
  publicKeyAttributes,
  publicKeyValues,
  specFrom,
  storedKeyValues,
} from "../attributes/tls/key-attributes.ts";
import { defineGenerated } from "../attributes/vault/field/generated.ts";
import { generatedAttributes } from "../attributes/vault/field/generated-schema.ts";
import { Failure } from "../common/failure.ts";
import { AttributeFailure, computed, optional, t } from "../core/index.ts";
import { generateKey } from "../pki/generate-key.ts";
import { nameOfSpec, specOf } from "../pki/key-spec.ts";
import {
  KEY_FORMS,
  type KeyForm,
  OPENSSH_KEY,
  privateKeyPem,
  readPrivateKey,
  readStoredKey,
} from "../pki/private-key.ts";
import { describePublicKey } from "../pki/public-key.ts";

const PLACEHOLDERS = Object.keys(privateKeyAttributes);

function describe(text: string) {
  const { key, forms } = readStoredKey(text);
  const { algorithm, rsaBits, ecdsaCurve } = specOf(key);
  const parameters = { algorithm, rsa_bits: rsaBits, ecdsa_curve: ecdsaCurve };
  return { parameters, forms, facts: publicKeyValues(describePublicKey(key)) };
}

function isKeyOf(publicKey: string, text: string): boolean {
  try {
    return describe(text).facts.public_key_pem === publicKey;
  } catch (error) {
    if (error instanceof Failure) return false;
    throw error;
  }
}

const noOpensshForm = () =>
  new AttributeFailure("format", "OpenSSH has no P224", 'Set ecdsa_curve = "P256", or format = "pem" or "pkcs8".');

export const vaultKvPrivateKey = defineGenerated({
  name: "vault_kv_private_key",
  description:
    "Makes a private key and writes it to one field of a KV version 2 secret, with only its public half in the " +
    "state. A key that is already there is adopted if it fits the parameters. Changing `rotation` or the " +
    "parameters writes a new key in place. A `moved` block from a `tls_private_key` takes that key out of the " +
    "state without rotating it.",
  noun: "key",
  attributes: {
    ...generatedAttributes("private_key", "key", PLACEHOLDERS),
    ...keyParameters({ replace: false }),
    format: optional(
      t.oneOf(["pem", "pkcs8", "openssh"]),
      "How the key is written: as `tls_private_key` has it in `private_key_pem`, in PKCS #8, or for `ssh`. Left out, " +
        "it is as it is found in Vault, and else `pem`. A change keeps the key.",
      { computed: true },
    ),
    ...publicKeyAttributes,
    key_version: computed(
      t.integer,
      "A number that changes when the key does, and only then. Use it as a `*_wo_version`.",
    ),
  },
  counter: "key_version",
  fingerprint: "public_key_pem",

  parameters: ({ algorithm, rsa_bits, ecdsa_curve }) => ({
    algorithm,
    ...(algorithm === "RSA" && { rsa_bits }),
    ...(algorithm === "ECDSA" && { ecdsa_curve }),
  }),
  showsParameters: true,
  make: async (args, signal) => privateKeyPem(await generateKey(specFrom(args), signal)),
  examine(text, state) {
    const { parameters, forms, facts } = describe(text);
    const format = forms.find((form) => form === state.format) ?? forms[0] ?? null;
    // A parameter that does not apply to the key stays as it is configured.
    return { ...(nameOfSpec(specFrom(parameters)) !== nameOfSpec(specFrom(state)) && parameters), ...facts, format };
  },
  form: {
    argument: "format",
    plain: "pkcs8",
    convert(text, _, format) {
      const converted = KEY_FORMS[format as KeyForm](readPrivateKey(text));
      if (converted === "") throw noOpensshForm();
      return converted;
    },
  },
  placeholders: {
    names: PLACEHOLDERS,
    of(text) {
      const values = storedKeyValues(text);
      // Other tools put a random number in this form.
      const verifies = (other: string) => isKeyOf(values.public_key_pem, other);
      return {
        ...values,
        private_key_openssh: { pattern: OPENSSH_KEY, verifies, make: () => values.private_key_openssh },
      };
    },
  },
  resembles: (content) => typeof content === "string" && content.includes("PRIVATE KEY-----"),

  check({ config, planned, prior, unset }, warn) {
    if (config.algorithm !== "ECDSA") return;
    if (planned.ecdsa_curve === "P224" && planned.format === "openssh") throw noOpensshForm();
    if (!unset.includes("ecdsa_curve") || prior?.algorithm === "ECDSA") return;
    const detail =
      'Without ecdsa_curve the curve is P224, which is of no use for TLS or SSH. Set ecdsa_curve = "P256".';
    warn("The key will be on P224", detail, "algorithm");
  },

  moveFrom: {
    // With its version known at once, what the key has signed can be planned as it is.
    tls_private_key(stored) {
      const content = String(stored.private_key_pem);
      const { parameters, facts } = describe(content);
      return { content, state: { ...parameters, ...facts, key_version: counterFor(facts.public_key_pem) } };
    },
  },
});
