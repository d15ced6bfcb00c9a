// How to reach Vault: the settings that users give, their environment variables, and their defaults.
import { Failure } from "../common/failure.ts";
import type { Integer } from "../common/numbers.ts";

/** Null, undefined and the empty string all mean "not set". */
type Optional<T> = { readonly [Name in keyof T]?: T[Name] | null | undefined };

export interface KeyPairFiles {
  readonly cert_file: string;
  readonly key_file: string;
}

export type LoginScope = Optional<{ namespace: string; use_root_namespace: boolean }>;

/** Who to be at AWS, and how to sign. */
export type AwsIdentity = Optional<{
  aws_access_key_id: string;
  aws_secret_access_key: string;
  aws_session_token: string;
  aws_profile: string;
  aws_shared_credentials_file: string;
  aws_web_identity_token_file: string;
  aws_role_arn: string;
  aws_role_session_name: string;
  aws_region: string;
  aws_sts_endpoint: string;
  header_value: string;
}>;

/** How to reach Vault and who to be there, under the names that users type. */
export type Settings = Optional<{
  address: string;
  add_address_to_env: string;
  namespace: string;
  set_namespace_from_token: boolean;
  headers: readonly { readonly name: string; readonly value: string }[];
  max_retries: Integer;
  max_retries_ccc: Integer;
  ca_cert_file: string;
  ca_cert_dir: string;
  skip_tls_verify: boolean;
  tls_server_name: string;
  client_auth: KeyPairFiles;
  token: string;
  token_name: string;
  skip_child_token: boolean;
  heartbeat_ttl_seconds: Integer;
  max_lease_ttl_seconds: Integer;
  auth_login: LoginScope & { readonly path: string } & Optional<{
      method: string;
      parameters: Readonly<Record<string, string | null>>;
    }>;
  auth_login_userpass: LoginScope &
    Optional<{ mount: string; username: string; password: string; password_file: string }>;
  auth_login_jwt: LoginScope & { readonly role: string } & Optional<{
      mount: string;
      jwt: string;
      distributed_claim_access_token: string;
    }>;
  auth_login_cert: LoginScope & KeyPairFiles & Optional<{ mount: string; name: string }>;
  auth_login_aws: LoginScope & AwsIdentity & { readonly role: string } & Optional<{ mount: string }>;
  auth_login_token_file: LoginScope & Optional<{ filename: string }>;
}>;

export function invalidSetting(detail: string): Failure {
  return new Failure("Invalid Vault settings", detail);
}

const SECONDS: Readonly<Record<string, number>> = { ms: 0.001, s: 1, m: 60, h: 3600, d: 86_400 };

/** Reads environment variables. An empty one is unset, and `BAO_X` stands in for an unset `VAULT_X`. */
export function variables(env: NodeJS.ProcessEnv) {
  const nameOf = (name: string) => (env[name] ? name : name.replace(/^VAULT_/, "BAO_"));
  const text = (name: string) => env[nameOf(name)] || undefined;
  const parsed =
    <T>(expected: string, parse: (text: string) => T | undefined) =>
    (name: string) => {
      const given = text(name)?.trim();
      const value = given ? parse(given) : undefined;
      if (given && value === undefined) throw invalidSetting(`${nameOf(name)} must be ${expected}.`);
      return value;
    };
  return {
    nameOf,
    text,
    flag: parsed("true or false", (text) =>
      /^(1|t|true)$/i.test(text) ? true : /^(0|f|false)$/i.test(text) ? false : undefined,
    ),
    count: parsed("a whole number, 0 or more", (text) => (/^\d{1,15}$/.test(text) ? Number(text) : undefined)),
    seconds: parsed("a number of seconds, or a duration such as 1m30s", (text) => {
      if (/^\d+$/.test(text)) return Number(text);
      if (!/^(\d+(\.\d+)?(ms|[smhd]))+$/.test(text)) return undefined;
      const parts = text.matchAll(/([\d.]+)([a-z]+)/g);
      return parts.reduce((sum, [, amount, unit = ""]) => sum + Number(amount) * (SECONDS[unit] ?? 0), 0);
    }),
    rate: parsed("requests a second, with an optional burst, such as 10 or 10:50", (text) => {
      const [, rate, burst = rate] = /^(\d+(?:\.\d+)?)(?::(\d+))?$/.exec(text) ?? [];
      return Number(rate) > 0 ? { perSecond: Number(rate), burst: Math.max(1, Number(burst)) } : undefined;
    }),
  };
}

export type Variables = ReturnType<typeof variables>;

export const DEFAULTS = { retries: 2, consistencyRetries: 10, timeoutSeconds: 60, heartbeatSeconds: 300 } as const;

/** The time for one request, retries included. */
export const timeLimitMs = (env: Variables) => 1000 * (env.seconds("VAULT_CLIENT_TIMEOUT") || DEFAULTS.timeoutSeconds);

export function namespaceOf(settings: Settings, env: Variables): string {
  return settings.namespace || env.text("VAULT_NAMESPACE")?.trim() || "";
}

export interface Address {
  /** The origin and any path before `/v1`, with no slash at the end. */
  readonly base: string;
  readonly socketPath?: string;
}

export function addressOf(settings: Settings, env: Variables): Address {
  const variable = env.text("VAULT_AGENT_ADDR") ? "VAULT_AGENT_ADDR" : settings.address ? undefined : "VAULT_ADDR";
  const text = (variable ? env.text(variable) : settings.address)?.trim();
  const source = variable ? env.nameOf(variable) : "The provider's address";
  if (!text) throw new Failure("No Vault address", "Set address in the provider block, or VAULT_ADDR.");
  if (/^unix:\/\/./.test(text)) return { base: "http://localhost", socketPath: text.slice("unix://".length) };
  if (!/^https?:\/\//i.test(text)) {
    throw invalidSetting(
      `${source} must start with the scheme https:// or http://, as in https://vault.example.com:8200.`,
    );
  }
  const url = URL.parse(text);
  if (!url) throw invalidSetting(`${source} is not a valid URL. Write it like https://vault.example.com:8200.`);
  return { base: url.origin + url.pathname.replace(/\/+$/, "").replace(/\/v1$/, "") };
}
