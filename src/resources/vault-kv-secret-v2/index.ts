import { spotOf } from "../../attributes/vault/custody/holding.ts";
import { refreshing } from "../../attributes/vault/custody/refresh.ts";
import { secretImport } from "../../attributes/vault/kv-place.ts";
import { AttributeFailure } from "../../core/index.ts";
import { defineResource } from "../../define.ts";
import { create, remove, update } from "./apply.ts";
import { confirmedPlace, moveFromGeneric } from "./from-generic.ts";
import { plan, planDelete } from "./plan.ts";
import { normalize, read } from "./read.ts";
import { attributes } from "./schema.ts";

export const vaultKvSecretV2 = defineResource({
  name: "vault_kv_secret_v2",
  description:
    "A secret in a KV version 2 mount. Its value is written on create, when `data_json` changes in meaning, when " +
    "`data_json_wo_version` changes, on switching between the two, and when the current version was deleted. A " +
    "newer version by someone else is reported and kept, unless `track_value` is set.",
  attributes,
  identity: ["mount", "name", "namespace"],
  import: secretImport,
  moveFrom: { vault_generic_secret: moveFromGeneric },
  normalize,
  validate({ track_value, disable_read }) {
    if (track_value !== true || disable_read !== true) return;
    const detail = "track_value reads the secret at every plan, which disable_read forbids. Set only one of them.";
    throw new AttributeFailure("track_value", "Invalid combination of arguments", detail);
  },
  plan,
  planDelete,
  create,
  async read(state, context) {
    const place = await confirmedPlace(state, context);
    const found = await refreshing(spotOf, read)({ ...state, ...place }, context);
    return found && { ...place, ...found };
  },
  update,
  delete: remove,
});
