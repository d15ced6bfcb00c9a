import { lookUp, lookupAttributes } from "../attributes/tls/public-key-lookup.ts";
import { defineDataSource } from "../define.ts";

export const dataTlsPublicKey = defineDataSource({
  name: "tls_public_key",
  description:
    "Gives the public half of a private key, and **stores the private key in the state**. The function `public_key` " +
    "and the other forms of `tls_public_key` do not.",
  attributes: lookupAttributes,
  read: lookUp,
});
