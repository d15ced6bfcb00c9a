/** Subject alternative names. Each writer checks its text, and throws a `Failure` that says what is wrong with it. */
import { isIPv4, isIPv6 } from "node:net";
import { domainToASCII } from "node:url";
import * as der from "./der.ts";
import { invalid } from "./pem.ts";

/** In the order in which Go writes them. */
export const TAGS = {
  dns: der.TAG.implicit + 2,
  email: der.TAG.implicit + 1,
  ip: der.TAG.implicit + 7,
  uri: der.TAG.implicit + 6,
} as const;

const NOT_ASCII = /[^\0-\x7f]/;
const IPV4_IN_IPV6 = Buffer.from("00000000000000000000ffff", "hex");

export function dnsName(name: string): der.Element {
  if (NOT_ASCII.test(name)) {
    const punycode = domainToASCII(name);
    throw invalid("DNS name", `A DNS name must be ASCII. Write it in Punycode${punycode && `: ${punycode}`}.`);
  }
  if (!/^[!-~]+$/.test(name) || /[/,@\\]|\.\./.test(name)) {
    throw invalid("DNS name", "Give one host name, such as *.example.com, with no space, scheme, path or empty label.");
  }
  return der.text(TAGS.dns, name);
}

export function emailAddress(address: string): der.Element {
  if (!/^[!-~]+$/.test(address) || !/^[^@]+@[^@]+$/.test(address)) {
    throw invalid("email address", "Give one address in ASCII, such as jane@example.com, with no name or space.");
  }
  return der.text(TAGS.email, address);
}

/** The shortest text of an IPv6 address, all in hexadecimal. */
const shortIpv6 = (address: string) => new URL(`http://[${address}]`).hostname.slice(1, -1);

/** The 4 or 16 bytes of an address. Undefined if the text is none. */
export function ipBytes(address: string): Buffer | undefined {
  if (isIPv4(address)) return Buffer.from(address.split(".").map(Number));
  if (!isIPv6(address) || address.includes("%")) return undefined;
  const [head = "", tail = ""] = shortIpv6(address)
    .split("::")
    .map((half) => half.replace(/(\w+):?/g, (_, group: string) => group.padStart(4, "0")));
  return Buffer.from(head.padEnd(32 - tail.length, "0") + tail, "hex");
}

export function ipAddress(address: string): der.Element {
  const bytes = ipBytes(address);
  if (!bytes) {
    throw invalid("IP address", "Give one address, such as 192.0.2.1 or 2001:db8::1, with no port, prefix or zone.");
  }
  return der.primitive(TAGS.ip, bytes.subarray(0, 12).equals(IPV4_IN_IPV6) ? bytes.subarray(12) : bytes);
}

/** RFC 3986, appendix B. */
const URI_PARTS = /^(?:([^:/?#]*):)?(\/\/[^/?#]*)?([^?#]*)(\?[^#]*)?(?:#(.*))?$/s;
const AUTHORITY = /^\/\/(?:[\w\-.~!$&'()*+,;=:%@]*@)?(?:\[[\w:.%]+\]|[\w\-.~!$&'()*+,;=%]*)(?::\d*)?$/;

const percentEncoded = (part: string) => part.replace(/[^\w\-.~!$&'()*+,;=:@/?[\]%]+/g, encodeURIComponent);

/** As Go does, this lower-cases the scheme and escapes the path and fragment. `URL` would change much more. */
export function uri(text: string): der.Element {
  const [, scheme, authority = "", path = "", query = "", fragment = ""] = URI_PARTS.exec(text) ?? [];
  // A URI such as a URN has no path to escape.
  const opaque = scheme !== undefined && authority === "" && !path.startsWith("/");
  const rest = (opaque ? path : percentEncoded(path)) + query;
  const fault = [
    text === "" && "It is empty",
    /\p{Cc}/u.test(text) && "It holds a line break or another control character",
    scheme !== undefined && !/^[a-z][a-z\d+.-]*$/i.test(scheme) && "It has no valid scheme before the colon",
    authority !== "" && !AUTHORITY.test(authority) && "Its host or port is malformed, or not in ASCII",
    /%(?![\da-f]{2})/i.test(authority + (opaque ? "" : path) + fragment) && "It has a % without two hexadecimal digits",
    NOT_ASCII.test(rest) && "It is not in ASCII",
  ].find(Boolean);
  if (fault) throw invalid("URI", `${fault}. Give a URI such as spiffe://example.com/service.`);
  const start = scheme ? `${scheme.toLowerCase()}:` : "";
  const end = fragment && `#${percentEncoded(fragment)}`;
  return der.text(TAGS.uri, start + authority + rest + end);
}

const ofKind = (names: readonly der.Element[], tag: number) => names.filter((name) => der.tagOf(name) === tag);

/** The four kinds that we know. Others, such as Windows logon names, are not signed unseen. */
export const knownAltNames = (names: readonly der.Element[]) =>
  Object.values(TAGS).flatMap((tag) => ofKind(names, tag));

function formatIp(bytes: Buffer): string {
  if (bytes.length === 4) return bytes.join(".");
  if (bytes.length !== 16) throw new RangeError("not an IP address");
  return shortIpv6(bytes.toString("hex").replace(/.{4}(?!$)/g, "$&:"));
}

export function formatAltNames(names: readonly der.Element[]) {
  const contents = (tag: number) => ofKind(names, tag).map((name) => der.readBytes(name, tag));
  return {
    dnsNames: contents(TAGS.dns).map(String),
    emailAddresses: contents(TAGS.email).map(String),
    ipAddresses: contents(TAGS.ip).map(formatIp),
    uris: contents(TAGS.uri).map(String),
  };
}
