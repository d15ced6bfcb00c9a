import { folderPath, pathAttributes, placeAttributes } from "../attributes/vault/kv-place.ts";
import { computed, optional, t } from "../core/index.ts";
import { defineDataSource } from "../define.ts";
import { storeFor } from "../settings/kv.ts";
import { listFolder } from "../vault/kv/listing.ts";
import { pathOf } from "../vault/kv/store.ts";

export const dataVaultKvSecretsListV2 = defineDataSource({
  name: "vault_kv_secrets_list_v2",
  description: "Lists one folder of a KV version 2 mount.",
  attributes: {
    ...placeAttributes({ replace: false }),
    name: optional(folderPath, "The folder, if not the top of the mount."),
    ...pathAttributes("metadata"),
    names: computed(t.list(t.string), "What is in the folder, deleted secrets too. Folders end in `/`.", {
      sensitive: true,
    }),
  },

  async read(args, context) {
    const folder = { mount: args.mount, name: args.name ?? "" };
    // As hashicorp/vault has it, the top of the mount ends in a slash, and so does a folder that was given with one.
    const path = pathOf(folder, "metadata") + (/(^|\/)$/.test(folder.name) ? "/" : "");
    return { id: path, path, names: await listFolder(storeFor(context, args), folder) };
  },
});
