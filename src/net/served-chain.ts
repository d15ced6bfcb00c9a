/** Asks a server which certificates it presents. */
import { once } from "node:events";
import http from "node:http";
import type { Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import { Failure } from "../common/failure.ts";
import { connectTcp, connectTls, type Route, type Trust } from "./connect.ts";
import { NetworkError, networkError } from "./errors.ts";
import { authorityOf, credentialsOf, endpointOf } from "./proxy.ts";

export const TIME_LIMIT_SECONDS = 20;
export const MOST_REDIRECTS = 10;

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_HEADER_BYTES = 1024 * 1024;

export interface ChainOptions {
  readonly trust: Trust;
  readonly followRedirects: boolean;
  readonly proxyFor: (url: URL) => URL | undefined;
  readonly signal: AbortSignal;
}

/** Only the host and port are ever shown: the rest of a URL may hold a password or a token. */
const peerOf = (url: URL) => authorityOf(endpointOf(url));

/** Exactly what was sent, leaf first. `getPeerCertificate` would reorder it and add a root from the trust store. */
function presented(socket: TLSSocket): Buffer[] {
  const chain: Buffer[] = [];
  for (let next = socket.getPeerX509Certificate(); next; next = next.issuerCertificate) chain.push(next.raw);
  return chain;
}

/** Where the server redirects to, if it does. The body of its reply is never read. */
async function redirection(socket: Socket, method: string, url: URL, signal: AbortSignal): Promise<string | undefined> {
  const request = http.request({
    method,
    path: url.pathname + url.search,
    createConnection: () => socket,
    maxHeaderSize: MOST_HEADER_BYTES,
  });
  request.setHeader("host", url.host).setHeader("user-agent", "terraform-provider-tlsvault");
  const user = credentialsOf(url);
  if (user) {
    request.setHeader("authorization", `Basic ${Buffer.from(`${user.username}:${user.password}`).toString("base64")}`);
  }
  request.on("error", () => {}).end();
  try {
    const [reply]: http.IncomingMessage[] = await once(request, "response", { signal });
    return REDIRECTS.includes(reply?.statusCode ?? 0) ? reply?.headers.location : undefined;
  } catch (error) {
    signal.throwIfAborted();
    throw networkError(error, peerOf(url), true);
  }
}

/** One connection. Without a method, it only shakes hands. */
async function visit(url: URL, route: Route, method?: string) {
  const secure = url.protocol === "http:" ? undefined : await connectTls(endpointOf(url), route);
  const socket = secure ?? (await connectTcp(endpointOf(url), route));
  try {
    const chain = secure ? presented(secure) : [];
    return { chain, location: method && (await redirection(socket, method, url, route.signal)) };
  } finally {
    socket.destroy();
  }
}

export class BadRedirect extends Failure {
  constructor(from: URL, where: string) {
    super("Redirect cannot be followed", `The server ${peerOf(from)} redirects ${where}.`);
  }
}

async function follow(start: URL, routeTo: (url: URL) => Route): Promise<Buffer[]> {
  let url = start;
  for (let count = 0; count <= MOST_REDIRECTS; count++) {
    const { chain, location } = await visit(url, routeTo(url), "HEAD").catch((error) => {
      // Some servers hang up on a method that they do not know.
      if (error instanceof NetworkError && error.sent) return visit(url, routeTo(url), "GET");
      throw error;
    });
    if (!location && chain.length === 0) throw new BadRedirect(start, "to plain HTTP, where there is no certificate");
    if (!location) return chain;
    const next = URL.parse(location, url.href);
    if (!next || !/^https?:$/.test(next.protocol)) throw new BadRedirect(url, "to something that is no HTTP URL");
    url = next;
  }
  throw new BadRedirect(start, `more than ${MOST_REDIRECTS} times`);
}

/** The chain of an `https` or `tls` URL in DER, leaf first. `tls` only shakes hands, and never uses a proxy. */
export async function servedChain(url: URL, options: ChainOptions): Promise<Buffer[]> {
  const { trust, followRedirects, proxyFor } = options;
  const deadline = new AbortController();
  const detail = `There was no answer from ${peerOf(url)} within the limit of ${TIME_LIMIT_SECONDS} seconds.`;
  const timer = setTimeout(
    () => deadline.abort(new Failure("Server did not answer", detail)),
    TIME_LIMIT_SECONDS * 1000,
  );
  const signal = AbortSignal.any([options.signal, deadline.signal]);
  const routeTo = (to: URL) => ({ trust, signal, proxy: to.protocol === "tls:" ? undefined : proxyFor(to) });
  try {
    if (url.protocol === "https:" && followRedirects) return await follow(url, routeTo);
    return (await visit(url, routeTo(url))).chain;
  } finally {
    clearTimeout(timer);
  }
}
