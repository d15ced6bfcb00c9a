import { folderPath, placeAttributes } from "../attributes/vault/kv-place.ts";
import { optional } from "../core/index.ts";
import { defineList } from "../define.ts";
import { vaultKvSecretV2 } from "../resources/vault-kv-secret-v2/index.ts";
import { setsAnything } from "../resources/vault-kv-secret-v2/normalize.ts";
import { storeFor } from "../settings/kv.ts";
import { findSecrets } from "../vault/kv/listing.ts";
import { pathOf } from "../vault/kv/store.ts";
import { cleanPath } from "../vault/paths.ts";

const { mount, namespace } = placeAttributes({ replace: false });

export const listVaultKvSecretV2 = defineList(vaultKvSecretV2, {
  description:
    "Finds the secrets in a KV version 2 mount, in every folder, except deleted ones. With " +
    "`terraform query -generate-config-out`, it writes a configuration that imports them with no value in it.",
  attributes: { mount, namespace, prefix: optional(folderPath, "The folder to search, if not the whole mount.") },

  async *list(args, context) {
    const mount = cleanPath(args.mount);
    for await (const { name, version, settings } of findSecrets(storeFor(context, args), {
      mount,
      name: args.prefix ?? "",
    })) {
      const path = pathOf({ mount, name });
      // As an import has them, so that the generated block plans nothing.
      const custom_metadata = settings && setsAnything(settings) ? [settings] : [];
      yield {
        displayName: path,
        state: { mount, name, namespace: args.namespace, id: path, path, version, data: {}, custom_metadata },
      };
    }
  },
});
