import {
  type StoredSecret,
  storedSecretAttributes,
  storedSecretCustody,
  storedSecretImport,
  wholePathPlace,
} from "../attributes/vault/stored-secret.ts";
import { isKnown, optional, type Planning, t } from "../core/index.ts";
import type { CustodyContext, Place } from "../custody/index.ts";
import { defineResource } from "../define.ts";
import { storeFor } from "../settings/kv.ts";
import { locate } from "../vault/kv/mount-check.ts";
import { cleanPath, cleanWholePath, placeIn } from "../vault/paths.ts";

const attributes = {
  ...storedSecretAttributes(
    "The mount and the secret's path below it, without the `data/` of KV version 2. There, a secret whose mount " +
      "changes is not replaced, but goes along.",
    cleanWholePath,
  ),
  disable_read: optional(t.bool, "Never refreshes, for a token that may not read or a path that cannot be read.", {
    default: false,
  }),
  delete_all_versions: optional(
    t.bool,
    "On destroy in KV version 2, removes every version and the metadata for good. Otherwise only the current " +
      "version is deleted, and can be undeleted.",
    { default: false },
  ),
};

/** Asks Vault what kind of mount a path is in, unless it leads to the place that is known. */
async function lookUp(
  values: Planning<StoredSecret>,
  context: CustodyContext,
  known?: Place,
): Promise<Planning<Place>> {
  const { namespace, path } = values;
  if (!isKnown(namespace) || !isKnown(path)) return wholePathPlace(values, "unseen");
  if (known?.namespace === namespace) {
    const isSame =
      known.engine === "version 2"
        ? placeIn(known.mount, path)?.name === known.name
        : cleanPath(known.mount) === cleanPath(path);
    if (isSame) return known;
  }
  if (!context.provider.isVaultKnown) return wholePathPlace(values, "unseen");
  const { place, isKv, isDescribed } = await locate(storeFor(context, { namespace }), path);
  if (place) return { ...place, namespace, field: null, engine: "version 2" };
  return wholePathPlace(values, isKv ? "version 1" : isDescribed ? "other" : "unseen");
}

export const vaultGenericSecret = defineResource({
  name: "vault_generic_secret",
  description:
    "A secret in a KV mount of either version, or any other path that takes a write. Its value is in the state, and " +
    "a change made in Vault is undone. A `moved` block takes it to `vault_kv_secret_v2`, which can keep the value " +
    "out of the state, or to `vault_kv_secret`.",
  attributes,
  identity: ["path", "namespace"],
  import: storedSecretImport(cleanWholePath),
  upgrades: [({ allow_read, ...rest }) => ({ ...rest, disable_read: allow_read !== true })],
  ...storedSecretCustody(attributes, cleanWholePath, lookUp),
});
