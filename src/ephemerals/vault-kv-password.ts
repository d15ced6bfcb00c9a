import { passwordAttributes, passwordValues } from "../attributes/password.ts";
import { fromAttribute, readBack, sourceAttributes } from "../attributes/vault/field/reading-back.ts";
import { defineEphemeral } from "../define.ts";

const FIELD = "password";

export const ephemeralVaultKvPassword = defineEphemeral({
  name: "vault_kv_password",
  description:
    "Reads a `vault_kv_password` back from Vault, under the names that `random_password` uses. Each read gives " +
    "another `bcrypt_hash`; for one that stays, use a derived field.",
  attributes: { from: fromAttribute("vault_kv_password", sourceAttributes(FIELD)), ...passwordAttributes },
  open: ({ from }, context) => readBack(from, FIELD, context, passwordValues),
});
