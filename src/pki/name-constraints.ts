/** The names that a CA may issue for (RFC 5280, 4.2.1.10). Each writer checks its text, as those of names do. */
import { dnsName, emailAddress, ipBytes, TAGS } from "./alt-names.ts";
import * as der from "./der.ts";
import { invalid } from "./pem.ts";

export interface NameConstraints {
  readonly permitted: readonly der.Element[];
  readonly excluded: readonly der.Element[];
}

/** A constraint that no name can match would exclude nothing, so only what clients take for a domain is written. */
function domain(tag: number, text: string): der.Element {
  if (/^\.?[\w-]+(\.[\w-]+)*$/.test(text) && !ipBytes(text)) return der.text(tag, text);
  // For its advice on Punycode.
  if (/\P{ASCII}/u.test(text)) dnsName(text);
  throw invalid(
    "domain",
    "Give one domain, such as example.com, or .example.com for only the names below it. It can have no wildcard, " +
      "scheme, port or final dot, and cannot be an IP address.",
  );
}

export const dnsDomain = (text: string) => domain(TAGS.dns, text);
export const uriDomain = (text: string) => domain(TAGS.uri, text);

export function mailboxOrDomain(text: string): der.Element {
  const host = domain(TAGS.email, text.slice(text.indexOf("@") + 1));
  return text.includes("@") ? emailAddress(text) : host;
}

export function ipRange(cidr: string): der.Element {
  const [, address = "", prefix] = /^([^/]+)\/(\d{1,3})$/.exec(cidr) ?? [];
  const network = ipBytes(address);
  if (!network || Number(prefix) > network.length * 8) {
    throw invalid("IP range", "Give one range in CIDR notation, such as 10.0.0.0/8, 192.0.2.1/32 or 2001:db8::/32.");
  }
  const mask = network.map((_, index) => 0xff00 >> Math.min(8, Math.max(0, Number(prefix) - index * 8)));
  if (network.some((byte, index) => byte & ~(mask[index] ?? 0))) {
    throw invalid("IP range", "The address has bits set beyond the prefix. Give the first address of the range.");
  }
  return der.primitive(TAGS.ip, Buffer.concat([network, mask]));
}
