/** The X.509 extensions that we write and read. Each writer gives nothing when it has nothing to say. */
import * as der from "./der.ts";
import { isEmptyName } from "./name.ts";
import type { NameConstraints } from "./name-constraints.ts";

const EXTENSION = {
  subjectKeyId: "2.5.29.14",
  keyUsage: "2.5.29.15",
  altNames: "2.5.29.17",
  basicConstraints: "2.5.29.19",
  crlNumber: "2.5.29.20",
  nameConstraints: "2.5.29.30",
  crlDistributionPoints: "2.5.29.31",
  authorityKeyId: "2.5.29.35",
  extendedKeyUsage: "2.5.29.37",
} as const;

/** In the order of their bits. */
export const KEY_USAGES: readonly string[] = [
  "digital_signature",
  "content_commitment",
  "key_encipherment",
  "data_encipherment",
  "key_agreement",
  "cert_signing",
  "crl_signing",
  "encipher_only",
  "decipher_only",
];

export const EXTENDED_KEY_USAGES: ReadonlyMap<string, string> = new Map([
  ["any_extended", "2.5.29.37.0"],
  ["server_auth", "1.3.6.1.5.5.7.3.1"],
  ["client_auth", "1.3.6.1.5.5.7.3.2"],
  ["code_signing", "1.3.6.1.5.5.7.3.3"],
  ["email_protection", "1.3.6.1.5.5.7.3.4"],
  ["ipsec_end_system", "1.3.6.1.5.5.7.3.5"],
  ["ipsec_tunnel", "1.3.6.1.5.5.7.3.6"],
  ["ipsec_user", "1.3.6.1.5.5.7.3.7"],
  ["timestamping", "1.3.6.1.5.5.7.3.8"],
  ["ocsp_signing", "1.3.6.1.5.5.7.3.9"],
  ["microsoft_server_gated_crypto", "1.3.6.1.4.1.311.10.3.3"],
  ["microsoft_commercial_code_signing", "1.3.6.1.4.1.311.2.1.22"],
  ["microsoft_kernel_code_signing", "1.3.6.1.4.1.311.61.1.1"],
  ["netscape_server_gated_crypto", "2.16.840.1.113730.4.1"],
]);

/** Whether this is the name of a usage, or the dotted object identifier of an extended one. */
export function isUse(use: string): boolean {
  const dotted = /^(?:[01]\.[1-3]?\d|2\.(?:0|[1-9]\d*))(?:\.(?:0|[1-9]\d*))*$/;
  return KEY_USAGES.includes(use) || EXTENDED_KEY_USAGES.has(use) || (use.length <= 128 && dotted.test(use));
}

const extension = (name: keyof typeof EXTENSION, critical: boolean, value: der.Element) =>
  der.sequence([der.oid(EXTENSION[name]), critical && der.TRUE, der.octetString(der.encode(value))]);

export function keyUsage(uses: readonly string[]): der.Element | undefined {
  const length = KEY_USAGES.findLastIndex((usage) => uses.includes(usage)) + 1;
  if (length === 0) return undefined;
  const bits = KEY_USAGES.reduce((sum, usage, bit) => (uses.includes(usage) ? sum | (0x8000 >> bit) : sum), 0);
  const bytes = Buffer.of(bits >> 8, bits & 0xff).subarray(0, Math.ceil(length / 8));
  return extension("keyUsage", true, der.bitString(bytes, bytes.length * 8 - length));
}

export function extendedKeyUsage(uses: readonly string[]): der.Element | undefined {
  const oids = uses.filter((use) => !KEY_USAGES.includes(use)).map((use) => EXTENDED_KEY_USAGES.get(use) ?? use);
  return oids.length > 0 ? extension("extendedKeyUsage", false, der.sequence(oids.map(der.oid))) : undefined;
}

export function basicConstraints(isCa: boolean, maxPathLength: number | undefined): der.Element {
  const fields = isCa ? [der.TRUE, maxPathLength !== undefined && der.integer(maxPathLength)] : [];
  return extension("basicConstraints", true, der.sequence(fields));
}

export const subjectKeyId = (id: Buffer | undefined) => id && extension("subjectKeyId", false, der.octetString(id));

export const authorityKeyId = (id: Buffer | undefined) =>
  id && extension("authorityKeyId", false, der.sequence([der.primitive(der.TAG.implicit, id)]));

/** Critical in a certificate whose subject is empty, since these are then its only names. */
export function altNames(names: readonly der.Element[], subject?: der.Element): der.Element | undefined {
  const critical = subject !== undefined && isEmptyName(subject);
  return names.length > 0 ? extension("altNames", critical, der.sequence(names)) : undefined;
}

export function nameConstraints(constraints: NameConstraints | undefined): der.Element | undefined {
  if (!constraints) return undefined;
  const sides = [constraints.permitted, constraints.excluded].map(
    (names, number) => names.length > 0 && der.explicit(number, ...names.map((name) => der.sequence([name]))),
  );
  return extension("nameConstraints", true, der.sequence(sides));
}

/** Each URI is a point of its own, as in Go. */
export function crlDistributionPoints(uris: readonly der.Element[] = []): der.Element | undefined {
  const points = uris.map((uri) => der.sequence([der.explicit(0, der.explicit(0, uri))]));
  return points.length > 0 ? extension("crlDistributionPoints", false, der.sequence(points)) : undefined;
}

export const crlNumber = (number: number) => extension("crlNumber", false, der.integer(number));

/** Looks up the value of an extension in a list of them. */
export function findExtension(list: readonly der.Element[], name: keyof typeof EXTENSION): der.Element | undefined {
  const found = list.map((item) => der.readItems(item)).find(([id]) => der.readOid(id) === EXTENSION[name]);
  return found && der.decode(der.readBytes(found.at(-1)));
}

/** Without the extension, a key may be used for anything. */
export function allowsKeyUsage(list: readonly der.Element[], usage: string): boolean {
  const [bits, bit] = [findExtension(list, "keyUsage"), KEY_USAGES.indexOf(usage)];
  return !bits || ((der.readBits(bits)[bit >> 3] ?? 0) & (0x80 >> (bit & 7))) !== 0;
}

export function findAltNames(list: readonly der.Element[]): readonly der.Element[] {
  const names = findExtension(list, "altNames");
  return names ? der.readItems(names) : [];
}
