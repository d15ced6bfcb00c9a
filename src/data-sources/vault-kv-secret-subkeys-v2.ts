import { pathAttributes, placeAttributes } from "../attributes/vault/kv-place.ts";
import { flatten } from "../attributes/vault/scope.ts";
import { stringifyJson } from "../common/json.ts";
import { AttributeFailure, atLeast, computed, optional, t } from "../core/index.ts";
import { defineDataSource } from "../define.ts";
import { storeFor } from "../settings/kv.ts";
import { pathOf } from "../vault/kv/store.ts";
import { nameOfVersion, readVersion } from "../vault/kv/versions.ts";

export const dataVaultKvSecretSubkeysV2 = defineDataSource({
  name: "vault_kv_secret_subkeys_v2",
  description: "Reads the keys of a secret in a KV version 2 mount, without their values.",
  attributes: {
    ...placeAttributes({ replace: false }),
    version: optional(t.integer, "The version to read, if not the current one.", { validators: [atLeast(0)] }),
    depth: optional(t.integer, "How many levels of keys to give, if not all.", { validators: [atLeast(0)] }),
    ...pathAttributes("subkeys"),
    data_json: computed(t.string, "The secret as JSON, with null in place of each value."),
    data: computed(t.map(t.string), "The same as a map, with each entry as JSON.", { sensitive: true }),
  },

  async read(args, context) {
    const path = pathOf(args, "subkeys");
    const options = { version: args.version, subkeys: { depth: args.depth }, needsMount: true };
    const { version, data } = await readVersion(storeFor(context, args), args, options);
    if (data) return { id: path, path, data_json: stringifyJson(data), data: flatten(data) };
    const detail = `${nameOfVersion(path, args.version)} ${version === 0 ? "does not exist" : "is deleted"}.`;
    throw new AttributeFailure("name", "No such secret", detail);
  },
});
