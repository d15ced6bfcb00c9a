import { setMaxListeners } from "node:events";
import http from "node:http";
import type { Socket } from "node:net";
import { inserted } from "../common/inserted.ts";
import { connectTcp, connectTls, connectToProxy, dial, type Trust } from "./connect.ts";
import { NetworkError, networkError } from "./errors.ts";
import { authorityOf, endpointOf, proxyHeaders } from "./proxy.ts";

export const MOST_REPLY_BYTES = 64 * 1024 * 1024;
const MOST_CONNECTIONS = 64;
/** Below the idle limits of load balancers, so that a write is not sent on a connection that is being closed. */
const IDLE_MS = 20_000;

export interface HttpRequest {
  readonly method: string;
  readonly url: URL;
  readonly headers: Readonly<Record<string, string | readonly string[]>>;
  readonly body?: string | undefined;
  readonly signal: AbortSignal;
}

export interface HttpReply {
  readonly status: number;
  readonly headers: http.IncomingHttpHeaders;
  readonly body: string;
}

/** Exchanges on kept-alive connections. It follows no redirect and repeats nothing. */
export interface HttpClient {
  /** Throws a `NetworkError`, also when aborted, so that the caller learns whether the request had left. */
  send(request: HttpRequest): Promise<HttpReply>;
  close(): void;
}

export interface HttpOptions {
  readonly trust: Trust;
  readonly proxyFor: (url: URL) => URL | undefined;
  /** A Unix socket that takes every `http` request. */
  readonly socketPath?: string | undefined;
}

interface Pool {
  readonly agent: http.Agent;
  /** A proxy that is given whole requests. Few allow a tunnel for plain HTTP. */
  readonly forwarder: URL | undefined;
  /** The host and port, for errors. */
  readonly peer: string;
}

function createPool(url: URL, { trust, proxyFor, socketPath }: HttpOptions, signal: AbortSignal): Pool {
  const isPlain = url.protocol === "http:";
  const path = isPlain ? socketPath : undefined;
  const route = { proxy: path ? undefined : proxyFor(url), trust, signal };
  const forwarder = isPlain && route.proxy?.protocol.startsWith("http") ? route.proxy : undefined;
  const open = (): Promise<Socket> => {
    if (path) return dial({ path }, path, signal);
    if (forwarder) return connectToProxy(forwarder, route);
    return (isPlain ? connectTcp : connectTls)(endpointOf(url), route);
  };
  const agent = new http.Agent({ keepAlive: true, maxSockets: MOST_CONNECTIONS, timeout: IDLE_MS });
  agent.createConnection = (_, done) => {
    open().then(
      (socket) => done?.(null, socket),
      (error) => done?.(error, undefined as never),
    );
    return undefined;
  };
  return { agent, forwarder, peer: authorityOf(endpointOf(url)) };
}

/** By events, since iterating over a stream costs more than the rest of a small reply. */
function readBody(response: http.IncomingMessage, peer: string): Promise<string> {
  return new Promise((resolve, reject) => {
    const limit = `${MOST_REPLY_BYTES / 2 ** 20} MiB`;
    const refuse = () =>
      reject(new NetworkError("too-large", `The reply from ${peer} is over the limit of ${limit}.`, true));
    const chunks: Buffer[] = [];
    let size = 0;
    response.on("error", reject);
    if (Number(response.headers["content-length"]) > MOST_REPLY_BYTES) return refuse();
    response.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > MOST_REPLY_BYTES) refuse();
      else chunks.push(chunk);
    });
    response.on("end", () => resolve(Buffer.concat(chunks).toString()));
  });
}

function exchange(
  { agent, forwarder, peer }: Pool,
  { method, url, headers, body, signal }: HttpRequest,
): Promise<HttpReply> {
  const { promise, resolve, reject } = Promise.withResolvers<HttpReply>();
  const path = (forwarder ? url.origin : "") + url.pathname + url.search;
  const request = http.request({ agent, method, path, setHost: false });
  let sent = false;
  const fail = (error: unknown) => {
    reject(networkError(error, peer, sent));
    request.destroy();
  };
  const abort = () => fail(new NetworkError("unreachable", `There was no reply from ${peer}.`, sent));
  request.on("error", fail).on("socket", () => {
    sent = true;
  });
  request.on("response", (response) => {
    const { statusCode: status = 0, headers } = response;
    readBody(response, peer).then((body) => resolve({ status, headers, body }), fail);
  });
  // Set here and not as options, which NODE_DEBUG would print.
  request.setHeaders(
    new Map(Object.entries({ host: url.host, ...(forwarder && proxyHeaders(forwarder)), ...headers })),
  );
  // As bytes: with a string, Node would encode the headers as UTF-8 too.
  const bytes = body === undefined ? undefined : Buffer.from(body);
  if (bytes) request.setHeader("content-length", bytes.length);
  if (signal.aborted) abort();
  else request.end(bytes);
  signal.addEventListener("abort", abort);
  return promise.finally(() => signal.removeEventListener("abort", abort));
}

export function createHttpClient(options: HttpOptions): HttpClient {
  const pools = new Map<string, Pool>();
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  return {
    async send(request) {
      const pool = inserted(pools, request.url.origin, () => createPool(request.url, options, closing.signal));
      return exchange(pool, request);
    },
    close() {
      closing.abort();
      for (const { agent } of pools.values()) agent.destroy();
    },
  };
}
