import { pathAttributes, placeAttributes } from "../attributes/vault/kv-place.ts";
import { computed, t } from "../core/index.ts";
import { defineDataSource } from "../define.ts";
import { storeFor } from "../settings/kv.ts";
import { userLabels } from "../vault/kv/labels.ts";
import { currentVersionIn, readMetadata, textMapAt } from "../vault/kv/metadata.ts";
import { pathOf } from "../vault/kv/store.ts";
import { numberAt, textAt } from "../vault/requests.ts";

export const dataVaultKvSecretMetadataV2 = defineDataSource({
  name: "vault_kv_secret_metadata_v2",
  description:
    "Tells whether a secret in a KV version 2 mount exists, and at which version. It needs no right to the value, " +
    "and `current_version` can drive the `*_wo_version` of any provider's resource.",
  attributes: {
    ...placeAttributes({ replace: false }),
    ...pathAttributes("metadata"),
    exists: computed(t.bool, "Whether there is a current version that can be read: false if it is deleted."),
    current_version: computed(t.integer, "The newest version, deleted or not, or 0 if none was ever written."),
    custom_metadata: computed(t.map(t.string), "The secret's labels."),
    created_time: computed(t.nullable(t.string), "When the secret was first written, in RFC 3339. Null if never."),
    updated_time: computed(t.nullable(t.string), "When the secret was last written, in RFC 3339. Null if never."),
  },

  async read(args, context) {
    const path = pathOf(args, "metadata");
    const metadata = (await readMetadata(storeFor(context, args), args)) ?? {};
    return {
      id: path,
      path,
      exists: currentVersionIn(metadata, Date.now()) !== undefined,
      current_version: numberAt(metadata, "current_version"),
      custom_metadata: userLabels(textMapAt(metadata, "custom_metadata")),
      created_time: textAt(metadata, "created_time") ?? null,
      updated_time: textAt(metadata, "updated_time") ?? null,
    };
  },
});
