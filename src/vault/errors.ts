// Turns a reply or a broken connection into an error that names the cause, and tells Vault's answers from a gateway's.
import { Failure } from "../common/failure.ts";
import { isJsonArray, type JsonObject, member } from "../common/json.ts";
import type { NetworkError, NetworkFault } from "../net/errors.ts";
import { cleanPath } from "./paths.ts";
import { redact } from "./redact.ts";
import { type Call, textAt, textsAt } from "./requests.ts";
import { limitNamedIn } from "./server-limits.ts";

interface Facts {
  readonly status?: number | undefined;
  readonly fromVault?: boolean;
  readonly body?: JsonObject | undefined;
  readonly mayHaveActed: boolean;
}

/** A request that did not succeed. */
export class VaultError extends Failure {
  /** Undefined if no reply came. */
  readonly status: number | undefined;
  /** Whether the reply has the shape of Vault's own errors, and so is not a gateway's. */
  readonly fromVault: boolean;
  /** Whether this attempt or an earlier one may have changed something. */
  readonly mayHaveActed: boolean;
  readonly #body: JsonObject | undefined;

  constructor(summary: string, detail: string, { status, fromVault = false, body, mayHaveActed }: Facts) {
    super(summary, detail);
    this.status = status;
    this.fromVault = fromVault;
    this.mayHaveActed = mayHaveActed;
    this.#body = body;
  }

  /** The reply, if it is a JSON object. It may echo secrets, so it is never shown or logged. */
  get body(): JsonObject | undefined {
    return this.#body;
  }

  /** Vault's words as they came: for matching, not for showing. */
  get errors(): string[] {
    return textsAt(this.#body, "errors");
  }

  /** The same failure, with more to say or to know. */
  with({ advice, mayHaveActed = this.mayHaveActed }: { advice?: string; mayHaveActed?: boolean }): VaultError {
    const facts = { status: this.status, fromVault: this.fromVault, body: this.#body, mayHaveActed };
    return new VaultError(this.summary, advice ? `${this.detail} ${advice}` : this.detail, facts);
  }
}

export const causeOf = (error: unknown) => (error instanceof Failure ? error.detail : "There was an unexpected error.");

/** Our time for a request ran out. */
export class TimedOut extends VaultError {}

/** Whether we, or a gateway, stopped waiting for a request that Vault may yet finish. */
export function mayStillRun(error: unknown): boolean {
  return error instanceof VaultError && error.mayHaveActed && (error instanceof TimedOut || error.status === 504);
}

/** Whether Vault itself answered with this status and, if given, with such words. */
export function vaultSaid(
  error: unknown,
  status: number,
  words?: RegExp,
): error is VaultError & { readonly fromVault: true } {
  if (!(error instanceof VaultError && error.fromVault && error.status === status)) return false;
  return !words || error.errors.some((text) => words.test(text));
}

/** Whether Vault turned the request down, as opposed to being out of reach, unwell or busy. */
export function isRefusal(error: unknown): boolean {
  return [400, 403, 404, 405].some((status) => vaultSaid(error, status));
}

/** The same, or a gateway did. */
export function isTurnedDown(error: unknown): boolean {
  return error instanceof VaultError && [400, 401, 403, 404, 405].includes(error.status ?? 0);
}

/** What Vault adds to a 403 for a token that it does not know. */
export const DEAD_TOKEN = /\binvalid token\b/;

export function nameOfCall({ method, path, namespace, program }: Call): string {
  return `${method} ${program ? `/${program}/v1/` : ""}${cleanPath(path)}${namespace ? ` in the namespace ${namespace}` : ""}`;
}

/** Vault's errors are a list of texts. A deleted version and a failed batch come as an ordinary reply instead. */
function isVaults(body: JsonObject | undefined): boolean {
  const errors = member(body, "errors");
  if (!body || !isJsonArray(errors)) return typeof member(body, "request_id") === "string";
  const keys = Object.keys(body);
  return errors.every((item) => typeof item === "string") && keys.every((key) => /^(errors|data|warnings)$/.test(key));
}

const CAPABILITIES = {
  GET: "read",
  LIST: "list",
  POST: "create or update",
  PUT: "create or update",
  PATCH: "patch",
  DELETE: "delete",
};

function explain(call: Call, status: number, words: string): [summary: string, advice: string] {
  const limit = limitNamedIn(words);
  if (limit) return ["The request is too large for Vault", `The server's limit is ${limit}. Send less, or raise it.`];
  if (status === 403 && DEAD_TOKEN.test(words)) {
    return ["Vault does not accept the token", "It has expired or been revoked, or is from another server."];
  }
  if (status === 403) {
    const capability = call.capability ?? (call.query?.list ? "list" : CAPABILITIES[call.method]);
    const needs = `The token needs the ${capability} capability on "${cleanPath(call.path)}", and must not have expired or been revoked.`;
    const isLogin = call.token === undefined;
    return ["Permission denied by Vault", isLogin ? "Check the login's path, namespace and credentials." : needs];
  }
  if (status === 404) {
    const noMount = /no handler for route/.test(words);
    return ["Not found in Vault", noMount ? "No engine is mounted there. Check the mount and the namespace." : ""];
  }
  if (status === 429) {
    const advice = "A quota is waited out for VAULT_CLIENT_TIMEOUT, or for max_retries if that is set.";
    return ["Vault is limiting requests", `${advice} Raise these, lower -parallelism, or set VAULT_RATE_LIMIT.`];
  }
  if (status === 503 && /sealed/i.test(words)) return ["Vault is sealed", "Unseal it, then run Terraform again."];
  return [status >= 500 || status === 412 ? "Vault could not serve the request" : "Vault refused the request", ""];
}

export interface Answer {
  readonly status: number;
  readonly body: JsonObject | undefined;
  readonly text: string;
}

function strangerIn({ status, text }: Answer): string {
  if (/HTTP request to an HTTPS server/.test(text)) return "the server expects TLS. Start the address with https://.";
  if (status >= 300 && status < 400) return "a redirect that was not followed. Set the address to the active server.";
  const what = /^\s*</.test(text) ? "an HTML page" : text === "" ? "no content" : "content that is not Vault's JSON";
  return `${what}. A gateway or proxy probably answered in Vault's place: check it, and the address.`;
}

/** What went wrong with the items of a batch, such as the transit engine takes. */
function batchErrors(body: JsonObject | undefined): string[] {
  const results = member(body, "data", "batch_results");
  return (isJsonArray(results) ? results : []).flatMap((result, index) => {
    const error = textAt(result, "error");
    return error ? `batch_input[${index}]: ${error}` : [];
  });
}

/** Where Vault answers with a wrapping token of its own accord. */
const ALWAYS_WRAPPED = /(^|\/)sys\/(wrapping|replication)\//;

/** A control group holds a request back, and answers 200 with a wrapping token that nobody asked for. */
export function awaitsApproval({ path, wrapTtl }: Call, { body }: Answer): boolean {
  return Boolean(member(body, "wrap_info")) && !wrapTtl && !ALWAYS_WRAPPED.test(cleanPath(path));
}

function approvalError(call: Call, { status }: Answer): VaultError {
  const detail =
    `${nameOfCall(call)} was answered with a wrapping token in place of a result, as it is when a control group ` +
    "holds a request for approval. The provider cannot wait for that, and does not collect an approved request. " +
    "Run Terraform with a policy that has no control group on this path.";
  return new VaultError("The request awaits approval", detail, { status, fromVault: true, mayHaveActed: false });
}

/** The error for a reply that is no success. Only Vault's own words are quoted, and without the secrets. */
export function replyError(call: Call, answer: Answer, secrets: readonly string[]): VaultError {
  if (awaitsApproval(call, answer)) return approvalError(call, answer);
  const { status, body } = answer;
  const opening = `${nameOfCall(call)} was answered with status ${status}`;
  if (status < 400 || !isVaults(body)) {
    const mayHaveActed = status !== 412 && status !== 429;
    return new VaultError("The reply is not Vault's", `${opening}: ${strangerIn(answer)}`, {
      status,
      body,
      mayHaveActed,
    });
  }
  const said = [...textsAt(body, "errors"), ...batchErrors(body), ...textsAt(body, "warnings")].join("; ");
  const words = redact(said.replace(/\d+ errors? occurred:\s*\*/g, ""), secrets).replace(/\.$/, "");
  const [summary, advice] = explain(call, status, said);
  const wasTurnedAway =
    status < 500 || [501, 503].includes(status) || /active cluster node not found/.test(said) || limitNamedIn(said);
  const facts = { status, body, fromVault: true, mayHaveActed: !wasTurnedAway };
  return new VaultError(summary, `${opening}${words && `: ${words}`}. ${advice}`.trim(), facts);
}

const ADVICE: Readonly<Record<NetworkFault, string>> = {
  unreachable: "Check the address, and that Vault is running.",
  untrusted: "For a private CA, set ca_cert_file or VAULT_CACERT to its certificate.",
  "bad-certificate": "",
  "wrong-name": "Use an address that the certificate names, or set tls_server_name.",
  "not-tls": "Check the address's scheme and port.",
  "client-certificate": "If the server wants a client certificate, check client_auth.",
  handshake: "",
  proxy: "",
  "too-large": "",
};

export function connectionError(call: Call, error: NetworkError): VaultError {
  const summary = error.fault === "too-large" ? "Vault's reply is too large" : "Could not reach Vault";
  const detail = `${nameOfCall(call)} failed. ${error.detail} ${ADVICE[error.fault]}`.trim();
  return new VaultError(summary, detail, { mayHaveActed: error.sent });
}
