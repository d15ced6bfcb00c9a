import { randomPassword } from "../ephemerals/random-password.ts";
import { vaultAwsAccessCredentials } from "../ephemerals/vault-aws-access-credentials.ts";
import { vaultDatabaseSecret } from "../ephemerals/vault-database-secret.ts";
import { vaultGenericEndpoint } from "../ephemerals/vault-generic-endpoint.ts";
import { vaultGenericSecret } from "../ephemerals/vault-generic-secret.ts";
import { vaultToken } from "../ephemerals/vault-token.ts";

export const vault = {
  ephemerals: [
    randomPassword,
    vaultAwsAccessCredentials,
    vaultDatabaseSecret,
    vaultGenericEndpoint,
    vaultGenericSecret,
    vaultToken,
  ],
};
