import { namespaceAttribute } from "../attributes/vault/scope.ts";
import { computed, required, t } from "../core/index.ts";
import { defineDataSource } from "../define.ts";
import { storeFor } from "../settings/kv.ts";
import { vaultPath } from "../settings/vault-path.ts";
import { listPath } from "../vault/kv/listing.ts";
import { explainVersion2 } from "../vault/kv/mount-check.ts";

export const dataVaultKvSecretsList = defineDataSource({
  name: "vault_kv_secrets_list",
  description: "Lists one folder of a KV version 1 mount.",
  attributes: {
    path: required(vaultPath, "The mount, and any folder below it."),
    namespace: namespaceAttribute({ replace: false }),
    id: computed(t.string, "The same as `path`."),
    names: computed(t.list(t.string), "What is in the folder. Folders end in `/`.", { sensitive: true }),
  },

  async read(args, context) {
    const names = await listPath(storeFor(context, args), args.path).catch(explainVersion2("vault_kv_secrets_list_v2"));
    return { id: args.path, names };
  },
});
