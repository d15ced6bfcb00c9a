import { dataOf, leaseAttributes, leasedScope, leaseValues, openLease } from "../attributes/vault/leased.ts";
import { flatten } from "../attributes/vault/scope.ts";
import { isJsonObject, type JsonObject, member, stringifyJson } from "../common/json.ts";
import { computed, optional, required, t } from "../core/index.ts";
import { defineEphemeral } from "../define.ts";
import { vaultPath } from "../settings/vault-path.ts";

/** The object under `data` where nothing is lost by that: beside it is KV version 2's metadata, or nothing. */
function unwrapped(reply: JsonObject): JsonObject {
  const { data, ...rest } = reply;
  const isMetadata = ["version", "created_time", "destroyed"].every(
    (key) => member(rest, "metadata", key) !== undefined,
  );
  return isJsonObject(data) && Object.keys(rest).length === (isMetadata ? 1 : 0) ? data : reply;
}

export const ephemeralVaultGenericSecret = defineEphemeral({
  name: "vault_generic_secret",
  description:
    "Reads any path in Vault, and stores nothing. A lease or token in the reply is kept alive while the run needs it, " +
    "and then revoked.",
  attributes: {
    path: required(vaultPath, "The whole path. For KV version 2 it includes `/data/`."),
    version: optional(t.int64, "The version of a KV version 2 secret. The latest if left out, or below 1."),
    with_lease_start_time: optional(t.bool, "Whether to fill in `lease_start_time`, which is otherwise null."),
    ...leasedScope,
    data: computed(t.map(t.string), "The secret's fields: strings as they are, other values as JSON.", {
      sensitive: true,
    }),
    data_json: computed(t.string, "The whole secret as JSON.", { sensitive: true }),
    ...leaseAttributes,
  },
  async open(args, context) {
    const { path, version } = args;
    const lease = await openLease(args, context, {
      method: "GET",
      path,
      query: version && version > 0 ? { version } : {},
    });
    const data = unwrapped(dataOf(lease, path));
    return {
      data: flatten(data),
      data_json: stringifyJson(data),
      ...leaseValues(lease),
      ...(!args.with_lease_start_time && { lease_start_time: null }),
    };
  },
});
