import { bytesAttributes, bytesValues, decodeBytes, ENCODINGS } from "../attributes/random-bytes.ts";
import { fromAttribute, readBack, sourceAttributes } from "../attributes/vault/field/reading-back.ts";
import { optional, t } from "../core/index.ts";
import { defineEphemeral } from "../define.ts";

const FIELD = "value";

export const ephemeralVaultKvRandomBytes = defineEphemeral({
  name: "vault_kv_random_bytes",
  description:
    "Reads a `vault_kv_random_bytes` back from Vault, under the names that `random_bytes` and `random_id` use.",
  attributes: {
    from: fromAttribute("vault_kv_random_bytes", {
      ...sourceAttributes(FIELD),
      length: optional(t.integer, "How many bytes there are, which tells how they are written."),
      encoding: optional(t.oneOf(ENCODINGS), "How they are written. Left out, it is told from the text."),
    }),
    ...bytesAttributes,
  },
  open: ({ from }, context) =>
    readBack(from, FIELD, context, (content) => bytesValues(decodeBytes(content, from).bytes)),
});
