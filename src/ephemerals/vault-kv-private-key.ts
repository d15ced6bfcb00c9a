import { privateKeyAttributes, storedKeyValues } from "../attributes/tls/key-attributes.ts";
import { fromAttribute, readBack, sourceAttributes } from "../attributes/vault/field/reading-back.ts";
import { defineEphemeral } from "../define.ts";

const FIELD = "private_key";

export const ephemeralVaultKvPrivateKey = defineEphemeral({
  name: "vault_kv_private_key",
  description:
    "Reads a `vault_kv_private_key` back from Vault, in every form, under the names that `tls_private_key` uses.",
  attributes: { from: fromAttribute("vault_kv_private_key", sourceAttributes(FIELD)), ...privateKeyAttributes },
  open: ({ from }, context) => readBack(from, FIELD, context, storedKeyValues),
});
