import { isIPv6 } from "node:net";
import { Failure } from "../../common/failure.ts";
import type { Endpoint } from "../proxy.ts";

export const SSH_PORT = 22;

/** Where a tunnel listens. Nothing but this machine can reach it. */
export const LOOPBACK = "127.0.0.1";

/** Reads `host:port` or `[IPv6]:port`, where the port may be left out if there is a usual one. */
export function parseEndpoint(text: string, usualPort = 0): Endpoint {
  const [, ipv6, name, digits] = /^(?:\[(.+)\]|([\w.-]+))(?::(\d{1,5}))?$/.exec(text) ?? [];
  const [host, port] = [ipv6 && isIPv6(ipv6) ? ipv6 : name, Number(digits ?? usualPort)];
  if (host && port > 0 && port < 2 ** 16) return { host, port };
  throw new Failure(
    "Invalid address",
    "Give a host and a port, such as db.internal:5432 or [2001:db8::1]:22, with no scheme, user or path.",
  );
}
