import { defineEphemeral } from "../define.ts";
import { lookUp, lookupAttributes } from "../shared/public-key-lookup.ts";

export const ephemeralTlsPublicKey = defineEphemeral({
  name: "tls_public_key",
  description:
    "Gives the public half of a private key, and stores neither. To keep the public half, use the managed " +
    "`tls_public_key`.",
  attributes: lookupAttributes,
  open: lookUp,
});
