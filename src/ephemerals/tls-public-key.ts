import { lookUp, lookupAttributes } from "../attributes/tls/public-key-lookup.ts";
import { defineEphemeral } from "../define.ts";

export const ephemeralTlsPublicKey = defineEphemeral({
  name: "tls_public_key",
  description:
    "Gives the public half of a private key, and stores neither. To keep the public half, use the managed " +
    "`tls_public_key`.",
  attributes: lookupAttributes,
  open: lookUp,
});
