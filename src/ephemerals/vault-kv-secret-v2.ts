import { placeAttributes } from "../attributes/vault/kv-place.ts";
import { versionAttributes, versionValues } from "../attributes/vault/kv-values.ts";
import { ephemeralScope, flatten } from "../attributes/vault/scope.ts";
import { stringifyJson } from "../common/json.ts";
import { AttributeFailure, atLeast, computed, dynamicFromJson, optional, t } from "../core/index.ts";
import { defineEphemeral } from "../define.ts";
import { storeFor } from "../settings/kv.ts";
import { vaultSaid } from "../vault/errors.ts";
import { pathOf } from "../vault/kv/store.ts";
import { nameOfVersion, readVersion } from "../vault/kv/versions.ts";

const HOW_TO_WAIT =
  "If this configuration creates it, set mount_id to the version attribute of the resource that does, and leave " +
  "version out. The read then waits for each write, and gets the current version.";

const secret = { sensitive: true };

export const ephemeralVaultKvSecretV2 = defineEphemeral({
  name: "vault_kv_secret_v2",
  description: "Reads a secret from a KV version 2 mount, without it entering a state or plan.",
  attributes: {
    ...placeAttributes({ replace: false }),
    ...ephemeralScope,
    version: optional(t.integer, "The version to read. Left out, it is the current one, and is filled in.", {
      computed: true,
      validators: [atLeast(0)],
    }),
    data: computed(t.map(t.string), "The value as a map, in which anything but a string is JSON.", secret),
    data_json: computed(t.string, "The value as JSON.", secret),
    value: computed(t.dynamic, "The value as an object, with the types that `jsondecode` would give it.", secret),
    ...versionAttributes,
  },

  async open(args, context) {
    const reading = readVersion(storeFor(context, args), args, { version: args.version, needsMount: true });
    const { version, data, metadata } = await reading.catch((error) => {
      throw vaultSaid(error, 404) ? error.with({ advice: HOW_TO_WAIT }) : error;
    });
    if (version === 0) {
      throw new AttributeFailure(
        "name",
        "No such secret",
        `${nameOfVersion(pathOf(args), args.version)} does not exist. ${HOW_TO_WAIT}`,
      );
    }
    if (!data) {
      const remedy =
        metadata.destroyed === true ? " for good. Read another version." : ". Undelete it, or read another version.";
      throw new AttributeFailure(
        "name",
        "The secret is deleted",
        `${nameOfVersion(pathOf(args), version)} was deleted${remedy}`,
      );
    }
    return {
      version: args.version ?? version,
      data: flatten(data),
      data_json: stringifyJson(data),
      value: dynamicFromJson(data),
      ...versionValues(metadata),
    };
  },
});
