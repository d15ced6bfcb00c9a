// Everything that is served.
import { vaultKvDestroyOldVersions } from "./actions/vault-kv-destroy-old-versions.ts";
import { optional, t } from "./core/index.ts";
import { closeCustody } from "./custody/index.ts";
import { tlsCertificate } from "./data-sources/tls-certificate.ts";
import { dataTlsPublicKey } from "./data-sources/tls-public-key.ts";
import { dataVaultGenericSecret } from "./data-sources/vault-generic-secret.ts";
import { dataVaultKvSecret } from "./data-sources/vault-kv-secret.ts";
import { dataVaultKvSecretMetadataV2 } from "./data-sources/vault-kv-secret-metadata-v2.ts";
import { dataVaultKvSecretSubkeysV2 } from "./data-sources/vault-kv-secret-subkeys-v2.ts";
import { dataVaultKvSecretV2 } from "./data-sources/vault-kv-secret-v2.ts";
import { dataVaultKvSecretsList } from "./data-sources/vault-kv-secrets-list.ts";
import { dataVaultKvSecretsListV2 } from "./data-sources/vault-kv-secrets-list-v2.ts";
import { defineProvider } from "./define.ts";
import { randomPassword } from "./ephemerals/random-password.ts";
import { tlsPkcs12 } from "./ephemerals/tls-pkcs12.ts";
import { ephemeralTlsPrivateKey } from "./ephemerals/tls-private-key.ts";
import { ephemeralTlsPublicKey } from "./ephemerals/tls-public-key.ts";
import { tlsSshTunnel } from "./ephemerals/tls-ssh-tunnel.ts";
import { vaultAwsAccessCredentials } from "./ephemerals/vault-aws-access-credentials.ts";
import { vaultDatabaseSecret } from "./ephemerals/vault-database-secret.ts";
import { vaultGenericEndpoint } from "./ephemerals/vault-generic-endpoint.ts";
import { ephemeralVaultGenericSecret } from "./ephemerals/vault-generic-secret.ts";
import { ephemeralVaultKvPassword } from "./ephemerals/vault-kv-password.ts";
import { ephemeralVaultKvPrivateKey } from "./ephemerals/vault-kv-private-key.ts";
import { ephemeralVaultKvRandomBytes } from "./ephemerals/vault-kv-random-bytes.ts";
import { ephemeralVaultKvSecretV2 } from "./ephemerals/vault-kv-secret-v2.ts";
import { vaultToken } from "./ephemerals/vault-token.ts";
import { decodeCertificates } from "./functions/decode-certificates.ts";
import { keyMatches } from "./functions/key-matches.ts";
import { publicKey } from "./functions/public-key.ts";
import { listVaultKvSecretV2 } from "./lists/vault-kv-secret-v2.ts";
import { tlsCertRequest } from "./resources/tls-cert-request.ts";
import { tlsCrl } from "./resources/tls-crl.ts";
import { tlsLocallySignedCert } from "./resources/tls-locally-signed-cert.ts";
import { tlsPrivateKey } from "./resources/tls-private-key.ts";
import { tlsPublicKey } from "./resources/tls-public-key.ts";
import { tlsSecretFile } from "./resources/tls-secret-file/index.ts";
import { tlsSelfSignedCert } from "./resources/tls-self-signed-cert.ts";
import { vaultGenericSecret } from "./resources/vault-generic-secret.ts";
import { vaultKvPassword } from "./resources/vault-kv-password.ts";
import { vaultKvPrivateKey } from "./resources/vault-kv-private-key.ts";
import { vaultKvRandomBytes } from "./resources/vault-kv-random-bytes.ts";
import { vaultKvSecret } from "./resources/vault-kv-secret.ts";
import { vaultKvSecretBackendV2 } from "./resources/vault-kv-secret-backend-v2.ts";
import { vaultKvSecretField } from "./resources/vault-kv-secret-field.ts";
import { vaultKvSecretV2 } from "./resources/vault-kv-secret-v2/index.ts";
import { vaultMount } from "./resources/vault-mount/index.ts";
import { configureKv } from "./settings/kv.ts";
import { configureStoredLeases } from "./settings/stored-leases.ts";
import { configureTls, tlsSettings } from "./settings/tls.ts";
import { configureTunnels } from "./settings/tunnels.ts";
import { closeVault, configureVault, vaultForCall, vaultSettings } from "./settings/vault.ts";

export const provider = defineProvider({
  name: "tlsvault",
  description:
    "Makes TLS keys and certificates, and keeps secrets in Vault or OpenBao, without putting them in the state.",
  attributes: { ...vaultSettings, ...tlsSettings },
  meta: {
    module_name: optional(t.string, "The module's name, added to the User-Agent of its requests to Vault."),
    module_version: optional(t.string, "The module's version, added after its name."),
  },
  configure: (config, host) => {
    const vault = configureVault(config, host);
    return {
      ...vault,
      ...configureTunnels(config, host, () => closeVault(vault)),
      ...configureStoredLeases(config, host),
      ...configureTls(config, host),
      ...configureKv(config, host),
    };
  },
  forCall: vaultForCall,
  close(services) {
    closeCustody(services);
    return services.tunnels.close();
  },

  resources: [
    tlsPrivateKey,
    tlsPublicKey,
    tlsCertRequest,
    tlsSelfSignedCert,
    tlsLocallySignedCert,
    tlsCrl,
    tlsSecretFile,
    vaultKvPrivateKey,
    vaultKvPassword,
    vaultKvRandomBytes,
    vaultKvSecretField,
    vaultKvSecretV2,
    vaultKvSecret,
    vaultGenericSecret,
    vaultKvSecretBackendV2,
    vaultMount,
  ],
  ephemerals: [
    ephemeralTlsPrivateKey,
    ephemeralTlsPublicKey,
    tlsPkcs12,
    tlsSshTunnel,
    ephemeralVaultKvPrivateKey,
    ephemeralVaultKvPassword,
    ephemeralVaultKvRandomBytes,
    ephemeralVaultKvSecretV2,
    randomPassword,
    vaultAwsAccessCredentials,
    vaultDatabaseSecret,
    vaultGenericEndpoint,
    ephemeralVaultGenericSecret,
    vaultToken,
  ],
  dataSources: [
    tlsCertificate,
    dataTlsPublicKey,
    dataVaultKvSecretV2,
    dataVaultKvSecretMetadataV2,
    dataVaultKvSecretSubkeysV2,
    dataVaultKvSecretsListV2,
    dataVaultKvSecret,
    dataVaultKvSecretsList,
    dataVaultGenericSecret,
  ],
  functions: [publicKey, decodeCertificates, keyMatches],
  lists: [listVaultKvSecretV2],
  actions: [vaultKvDestroyOldVersions],
});
