/** Which keys an SSH server may present: those that the user lists, or those in a known_hosts file. */
import { createHmac, hash } from "node:crypto";
import { Failure } from "../../common/failure.ts";
import { authorityOf, type Endpoint } from "../proxy.ts";
import { SSH_PORT } from "./address.ts";

/** Keys are in SSH's wire format. */
export interface HostKeys {
  readonly trusted: readonly Buffer[];
  readonly revoked: readonly Buffer[];
  /** Where they come from, for errors. */
  readonly source: string;
}

/** Marker, hosts, type and key. A public key's own file has no hosts. */
const LINE = /^\s*(?:(@\S+)\s+)?(?:([^\s#]\S*)\s+)??([\w@.-]+)\s+(AAAA[A-Za-z0-9+/]+=*)(?:\s|$)/;

export const typeOf = (key: Buffer) => key.toString("latin1", 4, 4 + key.readUInt32BE());

const fingerprintOf = (key: Buffer) => `SHA256:${hash("sha256", key, "base64").replace(/=+$/, "")}`;

/** Whether it is a whole number of fields, each of which starts with its length. */
function isWhole(key: Buffer): boolean {
  let offset = 0;
  while (offset + 4 <= key.length) offset += 4 + key.readUInt32BE(offset);
  return offset === key.length;
}

function parseLine(line: string) {
  const [, marker, hosts = "", type, base64] = LINE.exec(line) ?? [];
  const key = base64 && Buffer.from(base64, "base64");
  return key && isWhole(key) && typeOf(key) === type ? { marker, hosts, key } : undefined;
}

/** The keys in a `.pub` file, or in what `ssh-keyscan` prints. */
export function parseHostKeys(text: string): Buffer[] {
  const lines = text.split(/[\r\n]+/).filter((line) => !/^\s*(#|$)/.test(line));
  const keys = lines.map(parseLine).flatMap((entry) => (entry && !entry.marker ? [entry.key] : []));
  if (keys.length > 0 && keys.length === lines.length) return keys;
  throw new Failure(
    "Invalid host key",
    'Give the whole public key, as in "ssh-ed25519 AAAA…", and not its fingerprint. The server has it in ' +
      "/etc/ssh/ssh_host_ed25519_key.pub.",
  );
}

function fitsPattern(name: string, pattern: string): boolean {
  const wildcards: Record<string, string> = { "*": ".*", "?": "." };
  return new RegExp(`^${pattern.replace(/\*+|\W/g, (it) => wildcards[it.charAt(0)] ?? `\\${it}`)}$`, "i").test(name);
}

function isFor(name: string, hosts: string): boolean {
  const [, salt, digest] = /^\|1\|([^|]+)\|([^|]+)$/.exec(hosts) ?? [];
  if (salt) return createHmac("sha1", Buffer.from(salt, "base64")).update(name).digest("base64") === digest;
  const fitting = hosts.split(",").filter((pattern) => fitsPattern(name, pattern.replace(/^!/, "")));
  return fitting.length > 0 && !fitting.some((pattern) => pattern.startsWith("!"));
}

/** What a known_hosts file says about a server. As OpenSSH does, this passes over lines that it cannot read. */
export function knownHostKeys(text: string, { host, port }: Endpoint, source: string): HostKeys {
  const entries = text.split(/[\r\n]+/).flatMap((line) => parseLine(line) ?? []);
  const keysOf = (name: string, marker?: string) =>
    entries.filter((entry) => entry.marker === marker && isFor(name, entry.hosts)).map(({ key }) => key);
  // OpenSSH falls back on the name alone if it knows no key for the port.
  const names = [...(port === SSH_PORT ? [] : [`[${host}]:${port}`]), host].map((name) => name.toLowerCase());
  return {
    trusted: names.map((name) => keysOf(name)).find((keys) => keys.length > 0) ?? [],
    revoked: names.flatMap((name) => keysOf(name, "@revoked")),
    source,
  };
}

/** Why this key is not accepted from the server, unless it is. */
export function refusalOf(key: Buffer, server: Endpoint, { trusted, revoked, source }: HostKeys): Failure | undefined {
  const isAmong = (keys: readonly Buffer[]) => keys.some((other) => other.equals(key));
  const refusal = (summary: string, why: string) =>
    new Failure(summary, `${authorityOf(server)} presented the host key ${fingerprintOf(key)}, ${why}`);
  if (isAmong(revoked)) return refusal("Revoked SSH host key", `which is marked as revoked in ${source}.`);
  if (isAmong(trusted)) return undefined;
  const advice = "Check that fingerprint with whoever runs the server, and only then";
  return trusted.length > 0
    ? refusal(
        "Changed SSH host key",
        `which is not the one in ${source}. Either the server has a new key, or somebody is posing as it. ` +
          `${advice} replace the key there.`,
      )
    : refusal(
        "Unknown SSH host key",
        `and ${source} has no key for that server. ${advice} add the key there or to host_keys. ` +
          "A @cert-authority line does not count.",
      );
}
