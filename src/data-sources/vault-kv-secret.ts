import { readStored, storedReadAttributes } from "../attributes/vault/stored-read.ts";
import { required } from "../core/index.ts";
import { defineDataSource } from "../define.ts";
import { storeFor } from "../settings/kv.ts";
import { vaultPath } from "../settings/vault-path.ts";
import { locate } from "../vault/kv/mount-check.ts";

export const dataVaultKvSecret = defineDataSource({
  name: "vault_kv_secret",
  description:
    "Reads a secret from a KV version 1 mount, and **stores it in the state**. To keep it out, use the ephemeral " +
    "`vault_generic_secret`.",
  attributes: { path: required(vaultPath, "The mount and the secret's path below it."), ...storedReadAttributes },
  read: async (args, context) => readStored(args, await locate(storeFor(context, args), args.path), context),
});
