import { BlockList, isIP } from "node:net";
import { Failure } from "../common/failure.ts";

const PORTS: Readonly<Record<string, number>> = { "http:": 80, "https:": 443, "socks5:": 1080, "socks5h:": 1080 };

export interface Endpoint {
  /** A name or an address, without the brackets of IPv6. */
  readonly host: string;
  readonly port: number;
}

export function endpointOf(url: URL): Endpoint {
  return { host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port || PORTS[url.protocol]) };
}

export function authorityOf({ host, port }: Endpoint): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Reads a proxy's URL, where no scheme means `http`. `source` names the setting: the text may hold a password. */
export function parseProxy(text: string, source: string): URL {
  const url = URL.parse(text.includes("://") ? text : `http://${text}`);
  if (url?.hostname && url.protocol in PORTS) return url;
  throw new Failure("Invalid proxy", `${source} must be a URL with a host and the scheme http, https or socks5.`);
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function credentialsOf(proxy: URL): { username: string; password: string } | undefined {
  if (!proxy.username && !proxy.password) return undefined;
  return { username: unescaped(proxy.username), password: unescaped(proxy.password) };
}

/** The header that an HTTP proxy needs, if its URL has a user name. */
export function proxyHeaders(proxy: URL): Record<string, string> {
  const user = credentialsOf(proxy);
  return user
    ? { "proxy-authorization": `Basic ${Buffer.from(`${user.username}:${user.password}`).toString("base64")}` }
    : {};
}

function inNetwork(host: string, network: string, bits?: number): boolean {
  const version = isIP(network);
  const width = version === 4 ? 32 : 128;
  if (version === 0 || isIP(host) !== version || (bits ?? 0) > width) return false;
  const family = version === 4 ? "ipv4" : "ipv6";
  const list = new BlockList();
  list.addSubnet(network, bits ?? width, family);
  return list.check(host, family);
}

/** Whether one entry of `NO_PROXY` covers an endpoint. */
function exempts(entry: string, { host, port }: Endpoint): boolean {
  if (entry === "*") return true;
  const [, network, bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (network) return inNetwork(host, network, Number(bits));
  const [, name = entry, onlyPort] = /^\[(.+)\](?::(\d+))?$/.exec(entry) ?? /^([^:]+):(\d+)$/.exec(entry) ?? [];
  if (name === "" || (onlyPort && Number(onlyPort) !== port)) return false;
  if (isIP(name) || isIP(host)) return inNetwork(host, name);
  const domain = name.replace(/^\*\./, ".");
  return domain.startsWith(".") ? host.endsWith(domain) : host === domain || host.endsWith(`.${domain}`);
}

/** The proxy that a Go program would use for an `http` or `https` URL. Loopback never has one. */
export function proxyFromEnv(target: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const either = (name: string) => env[name] || env[name.toLowerCase()] || "";
  const variable = target.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
  if (!either(variable)) return undefined;
  const endpoint = endpointOf(target);
  if (endpoint.host === "localhost") return undefined;
  const entries = ["127.0.0.0/8", "::1", ...either("NO_PROXY").toLowerCase().split(",")];
  return entries.some((entry) => exempts(entry.trim(), endpoint)) ? undefined : parseProxy(either(variable), variable);
}
