import { readStored, storedReadAttributes, storedValues } from "../attributes/vault/stored-read.ts";
import { timeOf } from "../common/time.ts";
import { AttributeFailure, computed, optional, required, t } from "../core/index.ts";
import { defineDataSource } from "../define.ts";
import { storeFor } from "../settings/kv.ts";
import { vaultPath } from "../settings/vault-path.ts";
import { locate } from "../vault/kv/mount-check.ts";
import { pathOf, type SecretPath, type Store } from "../vault/kv/store.ts";
import { nameOfVersion, readVersion } from "../vault/kv/versions.ts";

async function readLiveVersion(store: Store, place: SecretPath, asked: number | null) {
  const { version, data } = await readVersion(store, place, { version: asked });
  if (data) return data;
  const name = nameOfVersion(pathOf(place), version || asked);
  if (version > 0) throw new AttributeFailure("path", "The secret is deleted", `${name} was deleted or destroyed.`);
  const hint = place.name.startsWith("data/") ? " Leave data/ out of the path: it is added for you." : "";
  throw new AttributeFailure("path", "No such secret", `${name} does not exist.${hint}`);
}

export const dataVaultGenericSecret = defineDataSource({
  name: "vault_generic_secret",
  description:
    "Reads a secret from a KV mount of either version, or any other path, and **stores it in the state**. To keep it " +
    "out, use the ephemeral `vault_kv_secret_v2` or `vault_generic_secret`.",
  attributes: {
    path: required(vaultPath, "The mount and the secret's path below it, without the `data/` of KV version 2."),
    version: optional(t.integer, "The version of a KV version 2 secret. Below 1, it is the current one.", {
      default: -1,
    }),
    with_lease_start_time: optional(t.bool, "Whether to fill in `lease_start_time`, which differs at every read.", {
      default: true,
    }),
    ...storedReadAttributes,
    lease_start_time: computed(t.nullable(t.string), "When it was read, in RFC 3339 form."),
  },

  async read(args, context) {
    const lease_start_time = args.with_lease_start_time ? timeOf(Date.now()) : null;
    const store = storeFor(context, args);
    const location = await locate(store, args.path);
    const values = location.place
      ? storedValues(args.path, await readLiveVersion(store, location.place, args.version > 0 ? args.version : null))
      : await readStored(args, location, context);
    return { ...values, lease_start_time };
  },
});
