import { Failure } from "../common/failure.ts";
import {
  type Arguments,
  atLeast,
  block,
  type Host,
  isKnown,
  optional,
  type Planning,
  required,
  t,
  type Warn,
} from "../core/index.ts";
import { createVault, reportingWarnings, type Vault } from "../vault/client.ts";
import { DEFAULTS } from "../vault/settings.ts";
import { keyPairFiles, loginBlocks } from "./vault-logins.ts";

const count = (description: string) => optional(t.integer, description, { validators: [atLeast(0)] });
const WITHOUT_EFFECT = "Has no effect: nothing here depends on the server's version.";

/** The provider block's arguments for Vault. None has a default in the schema, since a variable comes first. */
export const vaultSettings = {
  address: optional(t.string, "Vault's URL, such as `https://vault.example.com:8200`. Otherwise `VAULT_ADDR`."),
  namespace: optional(t.string, "The namespace that paths are in. Otherwise `VAULT_NAMESPACE`."),
  set_namespace_from_token: optional(
    t.bool,
    "Whether to work in the token's namespace when none is set. Otherwise `VAULT_SET_NAMESPACE_FROM_TOKEN`, or true.",
  ),
  headers: block.list(
    {
      name: required(t.string, "The header's name.", { sensitive: true }),
      value: required(t.string, "Its value.", { sensitive: true }),
    },
    "A header for every request, beside those in `VAULT_HEADERS`.",
  ),
  max_retries: count(
    `How often to try a request again where that can help; 0 for never. Otherwise \`VAULT_MAX_RETRIES\`, or ${DEFAULTS.retries}. ` +
      "If neither is set, a quota (status 429) is waited out until the request's time limit.",
  ),
  max_retries_ccc: count(
    `The same for a replica that has not caught up (status 412). Otherwise \`VAULT_MAX_RETRIES_CCC\`, or ${DEFAULTS.consistencyRetries}.`,
  ),

  ca_cert_file: optional(
    t.string,
    "A PEM file of authorities to trust in place of the system's. Otherwise `VAULT_CACERT`.",
  ),
  ca_cert_dir: optional(
    t.string,
    "A directory of such files, used if no single file is set. Otherwise `VAULT_CAPATH`.",
  ),
  tls_server_name: optional(
    t.string,
    "The name that Vault's certificate must have, if not the address's. Otherwise `VAULT_TLS_SERVER_NAME`.",
  ),
  skip_tls_verify: optional(
    t.bool,
    "Accepts any certificate, so that anyone on the network can read the token. `VAULT_SKIP_VERIFY` also turns it on.",
  ),
  client_auth: block.list(
    keyPairFiles,
    "A certificate for a listener that demands one. Otherwise `VAULT_CLIENT_CERT` and `VAULT_CLIENT_KEY`.",
    { max: 1 },
  ),

  token: optional(
    t.string,
    "The token to use. Otherwise `VAULT_TOKEN`, then the token helper or `~/.vault-token`, then an Agent's.",
    {
      sensitive: true,
    },
  ),
  add_address_to_env: optional(t.string, 'If `"true"`, the token helper gets `address` as `VAULT_ADDR`.'),
  ...loginBlocks,

  skip_child_token: optional(
    t.bool,
    "Uses the token itself, with no short-lived children of it. Otherwise `TERRAFORM_VAULT_SKIP_CHILD_TOKEN`.",
  ),
  token_name: optional(t.string, "The display name of child tokens. Otherwise `VAULT_TOKEN_NAME`, or `terraform`."),
  heartbeat_ttl_seconds: optional(
    t.integer,
    "The TTL of child tokens, which are renewed while the provider lives. It is the longest that a lease outlives a " +
      "killed run, and about twice the outage that a lease is sure to survive.",
    { default: DEFAULTS.heartbeatSeconds, validators: [atLeast(2)] },
  ),
  max_lease_ttl_seconds: count(
    "Ends each child token, and so each lease, after this long even if the run goes on. Otherwise " +
      "`TERRAFORM_VAULT_MAX_TTL`, or no limit.",
  ),

  skip_get_vault_version: optional(t.bool, WITHOUT_EFFECT),
  vault_version_override: optional(t.string, WITHOUT_EFFECT),
};

type Config = Arguments<typeof vaultSettings>;

/** A plan can do without these. Any other argument has a say in where a request goes, or as whom. */
const DISPENSABLE: readonly string[] = [
  "max_retries",
  "max_retries_ccc",
  "token_name",
  "heartbeat_ttl_seconds",
  "skip_get_vault_version",
  "vault_version_override",
] satisfies (keyof Config)[];

/** Sends nothing: falling back on the environment would reach another server, or reach it as someone else. */
function unknownVault(names: readonly string[]): Vault {
  const refuse = async (): Promise<never> => {
    throw new Failure(
      "The Vault to use is not known yet",
      `The provider's ${names.join(" and ")} will not be known until apply, so this cannot be read during the plan. ` +
        "Make it wait with depends_on or mount_id, or apply what the provider needs first, with -target.",
    );
  };
  return { request: refuse, lease: refuse, close: async () => {} };
}

export function configureVault(config: Planning<Config>, host: Host) {
  const unknown = Object.entries(config).flatMap(([name, value]) =>
    name in vaultSettings && !isKnown(value) ? name : [],
  );
  const missing = unknown.filter((name) => !DISPENSABLE.includes(name));
  if (missing.length > 0) return { vault: unknownVault(missing), isVaultKnown: false };
  const known = { ...config, ...Object.fromEntries(unknown.map((name) => [name, null])) } as Config;
  const settings = {
    ...known,
    client_auth: known.client_auth[0],
    auth_login: known.auth_login[0],
    auth_login_userpass: known.auth_login_userpass[0],
    auth_login_jwt: known.auth_login_jwt[0],
    auth_login_cert: known.auth_login_cert[0],
    auth_login_aws: known.auth_login_aws[0],
    auth_login_token_file: known.auth_login_token_file[0],
  };
  return { vault: createVault(settings, host), isVaultKnown: true };
}

/** Makes Vault's warnings those of the call that caused them, so that no handler need pass them on. */
export const vaultForCall = ({ vault }: ReturnType<typeof configureVault>, warn: Warn) => ({
  vault: reportingWarnings(vault, warn),
});

export const closeVault = ({ vault }: ReturnType<typeof configureVault>) => vault.close();
