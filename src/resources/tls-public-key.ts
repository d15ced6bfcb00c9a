import { publicHalfAttributes, publicHalfValues } from "../attributes/tls/public-key-lookup.ts";
import { KEY_FORMATS } from "../attributes/tls/signing-key.ts";
import { blame, isKnown, required, t } from "../core/index.ts";
import { defineResource } from "../define.ts";
import { readPrivateKey } from "../pki/private-key.ts";

const keyIn = (text: string) => blame("private_key_pem_wo", () => readPrivateKey(text));

export const tlsPublicKey = defineResource({
  name: "tls_public_key",
  description: "Keeps the public half of an ephemeral private key in the state, where it can be an ordinary output.",
  attributes: {
    private_key_pem_wo: required(t.string, `The private key, ${KEY_FORMATS}. It is never stored.`, {
      writeOnly: true,
      sensitive: true,
    }),
    private_key_pem_wo_version: required(t.int64, "Change this whenever the key changes, or the old half is kept.", {
      replace: true,
    }),
    ...publicHalfAttributes,
  },

  plan({ config, prior }) {
    // Only checked: an ephemeral key may be another by the time of the apply.
    if (!prior && isKnown(config.private_key_pem_wo)) keyIn(config.private_key_pem_wo);
    return {};
  },

  create: (args) => publicHalfValues(keyIn(args.private_key_pem_wo)),
});
