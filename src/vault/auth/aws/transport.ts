// Carries the requests of AWS's libraries to STS and SSO. Their own transport knows no proxy and has no time limit.
import { Readable } from "node:stream";
import { secureContext } from "../../../net/connect.ts";
import { NetworkError } from "../../../net/errors.ts";
import { createHttpClient } from "../../../net/http.ts";
import { proxyFromEnv } from "../../../net/proxy.ts";
import { systemRoots } from "../../../net/roots.ts";
import { readText } from "../../setting-files.ts";
import { DEFAULTS, variables } from "../../settings.ts";

interface SdkRequest {
  readonly method: string;
  readonly protocol: string;
  readonly hostname: string;
  readonly port?: number | undefined;
  readonly path: string;
  readonly query?: Readonly<Record<string, string>>;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: string | Uint8Array;
}

function urlOf({ protocol, hostname, port, path, query = {} }: SdkRequest): URL {
  const url = new URL(`${protocol}//${hostname}${port ? `:${port}` : ""}${path}`);
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  return url;
}

/** A secret, since whoever has it can repeat the request for 15 minutes. */
export const signatureIn = (headers: SdkRequest["headers"]) => headers.authorization?.split("Signature=")[1] ?? "";

/** Vault's own settings for TLS and proxies do not apply here: they describe the way to Vault. */
export function openTransport(env: NodeJS.ProcessEnv) {
  const roots = () => (env.AWS_CA_BUNDLE ? [readText(env.AWS_CA_BUNDLE, "AWS_CA_BUNDLE")] : systemRoots(env));
  const http = createHttpClient({
    trust: { verify: true, context: () => secureContext(roots()) },
    proxyFor: (url) => proxyFromEnv(url, env),
  });
  const timeoutMs = Math.ceil(1000 * (variables(env).seconds("VAULT_CLIENT_TIMEOUT") || DEFAULTS.timeoutSeconds));
  const signaturesSent: string[] = [];

  async function handle(request: SdkRequest) {
    const signal = AbortSignal.timeout(timeoutMs);
    const { method, headers } = request;
    const body = request.body && Buffer.from(request.body).toString();
    signaturesSent.push(signatureIn(headers));
    try {
      const reply = await http.send({ method, url: urlOf(request), headers, body, signal });
      const stream = Readable.from([Buffer.from(reply.body)]);
      return { response: { statusCode: reply.status, headers: reply.headers, body: stream } };
    } catch (error) {
      // The libraries try a request again if its error carries this mark.
      const mayPass = error instanceof NetworkError && error.fault === "unreachable" && !signal.aborted;
      throw mayPass ? Object.assign(error, { $retryable: {} }) : error;
    }
  }

  return { requestHandler: { handle }, signaturesSent, close: http.close };
}

export type Transport = ReturnType<typeof openTransport>;
