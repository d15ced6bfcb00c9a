import { vaultKvDestroyOldVersions } from "../actions/vault-kv-destroy-old-versions.ts";
import { dataVaultKvSecretMetadataV2 } from "../data-sources/vault-kv-secret-metadata-v2.ts";
import { dataVaultKvSecretSubkeysV2 } from "../data-sources/vault-kv-secret-subkeys-v2.ts";
import { dataVaultKvSecretV2 } from "../data-sources/vault-kv-secret-v2.ts";
import { dataVaultKvSecretsListV2 } from "../data-sources/vault-kv-secrets-list-v2.ts";
import { ephemeralVaultKvSecretV2 } from "../ephemerals/vault-kv-secret-v2.ts";
import { listVaultKvSecretV2 } from "../lists/vault-kv-secret-v2.ts";
import { vaultKvPrivateKey } from "../resources/vault-kv-private-key/index.ts";
import { vaultKvSecret } from "../resources/vault-kv-secret.ts";
import { vaultKvSecretBackendV2 } from "../resources/vault-kv-secret-backend-v2.ts";
import { vaultKvSecretV2 } from "../resources/vault-kv-secret-v2/index.ts";
import { vaultMount } from "../resources/vault-mount/index.ts";

export const kv = {
  resources: [vaultKvPrivateKey, vaultKvSecretV2, vaultKvSecret, vaultKvSecretBackendV2, vaultMount],
  dataSources: [dataVaultKvSecretV2, dataVaultKvSecretMetadataV2, dataVaultKvSecretSubkeysV2, dataVaultKvSecretsListV2],
  ephemerals: [ephemeralVaultKvSecretV2],
  lists: [listVaultKvSecretV2],
  actions: [vaultKvDestroyOldVersions],
};
