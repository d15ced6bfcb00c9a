// The shapes of a request to Vault and of its reply.
import { isJsonArray, type Json, type JsonObject, member } from "../common/json.ts";
import { isNumeric, toFloat } from "../common/numbers.ts";

export interface VaultRequest {
  /** `LIST` is sent as a GET with `list=true`, which gateways let through. */
  readonly method: "GET" | "LIST" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** Plain text, below `/v1/`. */
  readonly path: string;
  readonly query?: Readonly<Record<string, string | number | bigint | null | undefined>> | undefined;
  readonly body?: JsonObject | undefined;
  /** Appended to the provider's. */
  readonly namespace?: string | null | undefined;
  readonly signal?: AbortSignal | undefined;
  /** Added to the User-Agent header. */
  readonly userAgent?: string | undefined;
  /** Whether to try again when an attempt may have acted. By default only reads are. */
  readonly repeatable?: boolean | undefined;
  /** What a 403 says is missing, if the method does not tell. */
  readonly capability?: string | undefined;
  /** Asks for the active node's answer, which a standby that lags cannot give. */
  readonly fresh?: boolean | undefined;
  /** Asks for a wrapped response with this TTL. */
  readonly wrapTtl?: string | null | undefined;
}

/** A token, and the namespace in which to use it. The token is empty where an Agent adds its own. */
export interface Credential {
  readonly token: string;
  readonly namespace: string;
}

/** For renewing and revoking, in place of the configured values. */
export interface Limits {
  readonly timeoutMs: number;
  readonly retries: number;
  /** After a 429. */
  readonly quotaRetries: number;
}

/** A request with everything settled: its namespace is the whole one. */
export interface Call extends VaultRequest {
  readonly token?: string | undefined;
  /** To be kept out of errors, beside the token and the texts of the body. */
  readonly secrets?: readonly string[] | undefined;
  /** A call that has its own does not queue with the others for a quota, since a lease would expire meanwhile. */
  readonly limits?: Limits | undefined;
  /** Addresses the API of an Agent or Proxy in front of Vault, and not Vault's. */
  readonly program?: "agent" | "proxy" | undefined;
}

export interface VaultReply {
  readonly status: number;
  /** Null for 204. */
  readonly body: JsonObject | null;
  /** Whether an earlier attempt may have acted too. */
  readonly mayHaveActed: boolean;
  /** What Vault warned of, ready to be shown. */
  readonly warnings: readonly string[];
  /** Set if it came through an Agent or Proxy. A `shared` reply is one that somebody else was given before. */
  readonly cache: "own" | "shared" | undefined;
}

export type SendCall = (call: Call) => Promise<VaultReply>;

/** The text under some keys of a reply. Vault writes "none" as `""` or null, or leaves the key out. */
export function textAt(body: Json | undefined, ...keys: string[]): string | undefined {
  const value = member(body, ...keys);
  return typeof value === "string" && value !== "" ? value : undefined;
}

export function numberAt(body: Json | undefined, ...keys: string[]): number {
  const value = member(body, ...keys);
  return isNumeric(value) ? toFloat(value) : 0;
}

export function textsAt(body: Json | undefined, ...keys: string[]): string[] {
  const value = member(body, ...keys);
  return isJsonArray(value) ? value.filter((item) => typeof item === "string") : [];
}
