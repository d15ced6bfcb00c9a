import { pathAttributes, placeAttributes } from "../attributes/vault/kv-place.ts";
import { versionAttributes, versionValues } from "../attributes/vault/kv-values.ts";
import { flatten } from "../attributes/vault/scope.ts";
import { stringifyJson } from "../common/json.ts";
import { AttributeFailure, atLeast, computed, optional, t } from "../core/index.ts";
import { defineDataSource } from "../define.ts";
import { storeFor } from "../settings/kv.ts";
import { pathOf } from "../vault/kv/store.ts";
import { nameOfVersion, readVersion } from "../vault/kv/versions.ts";

export const dataVaultKvSecretV2 = defineDataSource({
  name: "vault_kv_secret_v2",
  description:
    "Reads a secret from a KV version 2 mount, and **stores it in the state**. To keep it out, use the ephemeral " +
    "`vault_kv_secret_v2`.",
  attributes: {
    ...placeAttributes({ replace: false }),
    version: optional(t.integer, "The version to read. Left out, it is the current one, and is filled in.", {
      computed: true,
      validators: [atLeast(0)],
    }),
    ...pathAttributes("data"),
    data: computed(
      t.nullable(t.map(t.string)),
      "The value as a map, in which anything but a string is JSON. Null if the version is deleted.",
      { sensitive: true },
    ),
    data_json: computed(t.string, "The value as JSON: `null` if the version is deleted.", { sensitive: true }),
    ...versionAttributes,
  },

  async read(args, context) {
    const path = pathOf(args);
    const { version, data, metadata } = await readVersion(storeFor(context, args), args, {
      version: args.version,
      needsMount: true,
    });
    if (version === 0)
      throw new AttributeFailure("name", "No such secret", `${nameOfVersion(path, args.version)} does not exist.`);
    if (!data)
      context.warn("The secret is deleted", `${nameOfVersion(path, version)} was deleted, so data is null.`, "name");
    return {
      id: path,
      path,
      version: args.version ?? version,
      data: data ? flatten(data) : null,
      data_json: stringifyJson(data ?? null),
      ...versionValues(metadata),
    };
  },
});
