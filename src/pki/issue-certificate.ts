import { hash, randomBytes } from "node:crypto";
import * as der from "./der.ts";
import * as extensions from "./extensions.ts";
import { publicBits } from "./key-parts.ts";
import type { NameConstraints } from "./name-constraints.ts";
import { algorithmIdentifier, type Signer, signEnvelope } from "./signature.ts";

/** Whom a request or certificate is for. */
export interface Holder {
  readonly subject: der.Element;
  readonly spki: der.Element;
  readonly altNames: readonly der.Element[];
}

/** What a certificate allows, and for how long. */
export interface Terms {
  readonly notBefore: Date;
  readonly notAfter: Date;
  readonly uses: readonly string[];
  readonly isCa: boolean;
  /** How many further authorities may follow this one. No limit if absent. */
  readonly maxPathLength?: number | undefined;
  /** Whether to write a subject key id although this is no authority. */
  readonly withKeyId?: boolean;
  readonly nameConstraints?: NameConstraints | undefined;
  /** The URIs of the lists that would revoke it. */
  readonly crlDistributionPoints?: readonly der.Element[] | undefined;
}

export interface Issuer {
  readonly name: der.Element;
  readonly signer: Signer;
  /** Becomes the authority key id. */
  readonly keyId?: Buffer | undefined;
}

/** The last moment that a certificate can express. */
export const END_OF_TIME = Date.UTC(9999, 11, 31, 23, 59, 59);

const VERSION_3 = 2;
const SERIAL_BYTES = 16;
const ED25519_BYTES = 32;

/** SHA-1 of the key. hashicorp/tls wraps an Ed25519 key in an octet string first, and a renewed CA must keep its id. */
export function keyIdOf(spki: der.Element): Buffer {
  const bits = publicBits(spki);
  return hash("sha1", bits.length === ED25519_BYTES ? der.encode(der.octetString(bits)) : bits, "buffer");
}

export function time(date: Date): der.Element {
  const digits = `${date.toISOString().slice(0, 19).replace(/\D/g, "")}Z`;
  return date.getUTCFullYear() < 2050
    ? der.text(der.TAG.utcTime, digits.slice(2))
    : der.text(der.TAG.generalizedTime, digits);
}

export async function issueCertificate(holder: Holder, terms: Terms, issuer: Issuer) {
  const serial = der.toBigInt(randomBytes(SERIAL_BYTES));
  // When the names are equal, only two key ids that differ tell OpenSSL that this is not self-signed.
  const namesake = issuer.keyId && der.encode(issuer.name).equals(der.encode(holder.subject));
  const content = der.sequence([
    der.explicit(0, der.integer(VERSION_3)),
    der.integer(serial),
    algorithmIdentifier(issuer.signer),
    issuer.name,
    der.sequence([time(terms.notBefore), time(terms.notAfter)]),
    holder.subject,
    holder.spki,
    der.explicit(
      3,
      der.sequence([
        extensions.keyUsage(terms.uses),
        extensions.extendedKeyUsage(terms.uses),
        extensions.basicConstraints(terms.isCa, terms.maxPathLength),
        extensions.subjectKeyId(terms.isCa || terms.withKeyId || namesake ? keyIdOf(holder.spki) : undefined),
        extensions.authorityKeyId(issuer.keyId),
        extensions.altNames(holder.altNames, holder.subject),
        extensions.nameConstraints(terms.nameConstraints),
        extensions.crlDistributionPoints(terms.crlDistributionPoints),
      ]),
    ),
  ]);
  return { serial, bytes: await signEnvelope(content, issuer.signer) };
}
