import { keyParameters, privateKeyAttributes, privateKeyValues, specFrom } from "../attributes/tls/key-attributes.ts";
import { defineEphemeral } from "../define.ts";
import { generateKey } from "../pki/generate-key.ts";

export const ephemeralTlsPrivateKey = defineEphemeral({
  name: "tls_private_key",
  description:
    "Makes a private key that is in no state or plan. Each plan and each apply makes a new one, so hand it to a " +
    "write-only argument that stores it.",
  attributes: { ...keyParameters({ replace: false }), ...privateKeyAttributes },
  open: async (args, { signal }) => privateKeyValues(await generateKey(specFrom(args), signal)),
});
