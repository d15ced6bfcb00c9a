// All that the login takes from AWS's libraries. Only `await import()` loads it, so no other run pays for them, and
// naming each part here lets the bundler drop the rest.
export { fromIni, fromNodeProviderChain, fromTemporaryCredentials, fromWebToken } from "@aws-sdk/credential-providers";
export { Sha256 } from "@smithy/core/checksum";
export { loadConfig, NODE_REGION_CONFIG_OPTIONS, parseKnownFiles } from "@smithy/core/config";
export { SignatureV4 } from "@smithy/signature-v4";
