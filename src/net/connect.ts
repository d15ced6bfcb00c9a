import { constants } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import net from "node:net";
import tls from "node:tls";
import { NetworkError, networkError, wrongName } from "./errors.ts";
import { canonicalIp, isForHost } from "./host-name.ts";
import { authorityOf, credentialsOf, type Endpoint, endpointOf, proxyHeaders } from "./proxy.ts";

export interface Trust {
  /** From `secureContext`. Making one is slow, so it is asked for only when a connection needs it. */
  readonly context: () => tls.SecureContext;
  /** Whether to check the server's chain and name. */
  readonly verify: boolean;
  /** The name to ask for and to check, if it is not the host's. */
  readonly serverName?: string | undefined;
}

export interface Route {
  readonly proxy?: URL | undefined;
  /** For the server, and for an `https` proxy. */
  readonly trust: Trust;
  readonly signal: AbortSignal;
}

const LEAST_DH_BITS = 2048;

/** TLS 1.2 or later, trusting exactly these PEM certificates, and set up to reach the servers that Go reaches. */
export function secureContext(roots: readonly string[], client?: { cert: string; key: string }): tls.SecureContext {
  return tls.createSecureContext({
    ca: [...roots],
    minVersion: "TLSv1.2",
    // A trusted certificate need not be self-signed.
    allowPartialTrustChain: true,
    // Level 1 admits RSA keys from 1024 bits, and still no signature with SHA-1 or MD5.
    ciphers: `${tls.DEFAULT_CIPHERS}:@SECLEVEL=1`,
    // A server need not offer secure renegotiation (RFC 5746), and none gets to renegotiate.
    secureOptions: constants.SSL_OP_LEGACY_SERVER_CONNECT | constants.SSL_OP_NO_RENEGOTIATION,
    ...client,
  });
}

/** Waits for one step of connecting, and closes the socket if that fails or is aborted. */
async function step<T>(socket: net.Socket, peer: string, signal: AbortSignal, done: Promise<T>): Promise<T> {
  // A socket that fails between two owners must not take the process with it.
  socket.on("error", () => {});
  try {
    return await done;
  } catch (error) {
    socket.destroy();
    signal.throwIfAborted();
    throw networkError(error, peer);
  }
}

/** Connects with no proxy, to an endpoint or to the path of a Unix socket. `peer` names it in errors. */
export async function dial(to: Endpoint | { path: string }, peer: string, signal: AbortSignal): Promise<net.Socket> {
  // Node drops each address but the last after 250 ms by default, which is less than a distant server takes.
  const socket = net.connect({ ...to, noDelay: true, autoSelectFamilyAttemptTimeout: 2000 });
  await step(socket, peer, signal, once(socket, "connect", { signal }));
  return socket;
}

async function secure(open: () => Promise<net.Socket>, name: string, peer: string, { trust, signal }: Route) {
  // First, so that a fault in the user's files leaves no connection open.
  const secureContext = trust.context();
  const socket = tls.connect({
    socket: await open(),
    host: name,
    // The name that is asked for is never an address, and has no final dot (RFC 6066).
    ...(net.isIP(name) || canonicalIp(name) ? {} : { servername: name.replace(/\.+$/, "") }),
    secureContext,
    // The context's security level alone would admit smaller groups.
    minDHSize: LEAST_DH_BITS,
    checkServerIdentity: (_, { subjectaltname = "" }) =>
      isForHost(subjectaltname, name) ? undefined : wrongName(peer, name, subjectaltname !== ""),
    // Always given, so that NODE_TLS_REJECT_UNAUTHORIZED has no say.
    rejectUnauthorized: trust.verify,
  });
  await step(socket, peer, signal, once(socket, "secureConnect", { signal }));
  return socket;
}

const nameOf = (proxy: URL) => `the proxy ${authorityOf(endpointOf(proxy))}`;

/** A connection to the proxy itself. */
export function connectToProxy(proxy: URL, route: Route): Promise<net.Socket> {
  const endpoint = endpointOf(proxy);
  const open = () => dial(endpoint, nameOf(proxy), route.signal);
  return proxy.protocol === "https:" ? secure(open, endpoint.host, nameOf(proxy), route) : open();
}

async function httpTunnel(socket: net.Socket, proxy: URL, to: Endpoint, signal: AbortSignal): Promise<void> {
  const target = authorityOf(to);
  const request = http.request({ method: "CONNECT", path: target, createConnection: () => socket });
  request.setHeaders(new Map(Object.entries({ host: target, connection: "keep-alive", ...proxyHeaders(proxy) })));
  request.on("error", () => {}).end();
  const [{ statusCode }] = await once(request, "connect", { signal });
  if (statusCode >= 200 && statusCode < 300) return;
  const advice = statusCode === 407 ? " Check its user name and password." : "";
  const detail = `Could not reach ${target}: ${nameOf(proxy)} answered with status ${statusCode}.${advice}`;
  throw new NetworkError(statusCode >= 500 ? "unreachable" : "proxy", detail);
}

async function socksTunnel(socket: net.Socket, proxy: URL, to: Endpoint, signal: AbortSignal): Promise<void> {
  const { SocksClient } = await import("socks");
  const user = credentialsOf(proxy);
  const abort = () => socket.destroy();
  signal.throwIfAborted();
  signal.addEventListener("abort", abort);
  try {
    await SocksClient.createConnection({
      command: "connect",
      existing_socket: socket,
      destination: to,
      proxy: { ...endpointOf(proxy), type: 5, ...(user && { userId: user.username, password: user.password }) },
    });
  } catch (error) {
    const refused = error instanceof Error && /authentication/i.test(error.message);
    const cause = refused ? "refused us. Check its user name and password" : "did not make the connection";
    throw new NetworkError(
      refused ? "proxy" : "unreachable",
      `Could not reach ${authorityOf(to)}: ${nameOf(proxy)} ${cause}.`,
    );
  } finally {
    signal.removeEventListener("abort", abort);
  }
}

/** Opens a TCP connection, directly or through a proxy. Throws a `NetworkError`, or the reason of the signal. */
export async function connectTcp(to: Endpoint, route: Route): Promise<net.Socket> {
  const { proxy, signal } = route;
  if (!proxy) return dial(to, authorityOf(to), signal);
  const socket = await connectToProxy(proxy, route);
  const tunnel = proxy.protocol.startsWith("socks") ? socksTunnel : httpTunnel;
  await step(socket, nameOf(proxy), signal, tunnel(socket, proxy, to, signal));
  return socket;
}

/** As `connectTcp`, and shakes hands. */
export function connectTls(to: Endpoint, route: Route): Promise<tls.TLSSocket> {
  return secure(() => connectTcp(to, route), route.trust.serverName ?? to.host, authorityOf(to), route);
}
