// Sends a request once: adds its headers, follows a standby's redirect, and parses the reply.
import { resolveSrv } from "node:dns/promises";
import { isJsonObject, type JsonObject, member, parseJson } from "../../common/json.ts";
import { NetworkError } from "../../net/errors.ts";
import type { HttpClient, HttpReply, HttpRequest } from "../../net/http.ts";
import { type Answer, VaultError } from "../errors.ts";
import { secretsIn } from "../redact.ts";
import { type Call, textAt } from "../requests.ts";
import { addressOf, type Settings, type Variables } from "../settings.ts";
import { customHeaders, headerValue } from "./headers.ts";
import { adaptNodeVault } from "./node-vault-adapter.ts";
import { trackConsistency } from "./standby-consistency.ts";

export interface Exchange extends Answer {
  readonly retryAfter: string | undefined;
  /** An Agent or Proxy says `HIT` or `MISS` of every success, even if it has no cache. */
  readonly cache: string | undefined;
}

function objectIn(text: string): JsonObject | undefined {
  try {
    const json = text === "" ? null : parseJson(text);
    return isJsonObject(json) ? json : undefined;
  } catch {
    return undefined;
  }
}

/** The node that a standby redirected to did not answer. A standby names a dead leader until there is a new one. */
export class LostActiveNode extends NetworkError {}

/** Follows a standby's one redirect to the active server, with the token and the body. */
async function sendFollowing(http: HttpClient, request: HttpRequest): Promise<HttpReply> {
  const reply = await http.send(request);
  const { location } = reply.headers;
  const url = [301, 302, 307, 308].includes(reply.status) && location ? URL.parse(location, request.url.href) : null;
  // Vault never sends us outside its API. A gateway's sign-in page does, and has no business with the token.
  if (!url || !/^https?:$/.test(url.protocol) || !url.pathname.includes("/v1/")) return reply;
  if (request.url.protocol === "https:" && url.protocol === "http:") {
    const detail = `${request.url.host} redirected from https to http, which would expose the token, so nothing was sent there. Give the active server an api_addr with https.`;
    throw new VaultError("Unsafe redirect from Vault", detail, { status: reply.status, mayHaveActed: false });
  }
  return http.send({ ...request, url }).catch((error) => {
    if (!(error instanceof NetworkError)) throw error;
    // A standby redirects when forwarding fails, which it also does if the leader acts and dies before it answers.
    const mayHaveArrived = true;
    throw new LostActiveNode(
      error.fault,
      `${request.url.host} redirected to its active node. ${error.detail}`,
      mayHaveArrived,
    );
  });
}

/** Where the SRV record of a host without a port points, if it has one. */
async function viaSrvRecord(base: string): Promise<string> {
  const url = new URL(base);
  const records = url.port ? [] : await resolveSrv(`_http._tcp.${url.hostname}`).catch(() => []);
  const [best] = records.sort((a, b) => a.priority - b.priority || b.weight - a.weight);
  return best ? base.replace(url.host, `${best.name}:${best.port}`) : base;
}

/** One attempt at a request, with all its headers. Any status is an answer; only a lack of one is thrown. */
export function createSingleAttempt(http: HttpClient, settings: Settings, env: Variables) {
  const { base } = addressOf(settings, env);
  const follows = !env.flag("VAULT_DISABLE_REDIRECTS");
  const send = (request: HttpRequest) => (follows ? sendFollowing(http, request) : http.send(request));
  const adapters = Promise.resolve(env.flag("VAULT_SRV_LOOKUP") ? viaSrvRecord(base) : base).then((base) => ({
    vault: adaptNodeVault(base, send),
    agent: adaptNodeVault(`${base}/agent`, http.send),
    proxy: adaptNodeVault(`${base}/proxy`, http.send),
  }));
  const custom = customHeaders(settings, env);
  const consistency = trackConsistency();
  let hasSucceeded = false;

  function headersOf({ method, body, token, namespace, wrapTtl, userAgent = "", fresh = false }: Call) {
    return {
      "user-agent": `terraform-provider-tlsvault ${userAgent.replace(/[^ -~]/g, "?")}`.trim(),
      ...custom,
      "x-vault-request": "true",
      ...consistency.headers(fresh),
      ...(body && { "content-type": method === "PATCH" ? "application/merge-patch+json" : "application/json" }),
      ...(token && { "x-vault-token": headerValue(token, "The token") }),
      ...(namespace && { "x-vault-namespace": headerValue(namespace, "The namespace") }),
      ...(wrapTtl && { "x-vault-wrap-ttl": headerValue(wrapTtl, "The wrapping TTL") }),
    };
  }

  /** A cache hands equal requests one and the same lease or token. The `id` makes this one equal only to its retries. */
  async function exchange(call: Call, id: string, signal: AbortSignal): Promise<Exchange> {
    if (call.fresh && !hasSucceeded) await findCluster(id, signal);
    const adapter = (await adapters)[call.program ?? "vault"];
    const extras = { headers: { ...headersOf(call), "x-tlsvault-request": id }, signal };
    const { status, headers, body: text } = await adapter(call, extras);
    const index = headers["x-vault-index"];
    if (typeof index === "string") consistency.see(index);
    hasSucceeded ||= status < 300;
    const [cache] = /^(HIT|MISS)\b(?! from)/.exec(String(headers["x-cache"])) ?? [];
    return { status, text, body: objectIn(text), retryAfter: headers["retry-after"], cache };
  }

  /** Only a success carries an index. Before the first, OpenBao, which alone reports a commit date, gives its id here. */
  async function findCluster(id: string, signal: AbortSignal): Promise<void> {
    const { body } = await exchange({ method: "GET", path: "sys/seal-status" }, id, signal);
    const cluster = textAt(body, "cluster_id");
    if (cluster && member(body, "commit_date") !== undefined)
      consistency.seeCluster(cluster, textAt(body, "storage_type"));
  }

  const secretsOf = ({ token = "", body, secrets = [] }: Call) => [
    token,
    ...secrets,
    ...Object.values(custom).flat(),
    ...secretsIn(body),
  ];
  return { exchange, secretsOf };
}

export type SingleAttempt = ReturnType<typeof createSingleAttempt>;
