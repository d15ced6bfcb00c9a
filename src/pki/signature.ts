/** Signature algorithms under Go's names for them, and the signed envelope of requests and certificates. */
import { constants, type KeyObject, sign, verify } from "node:crypto";
import { promisify } from "node:util";
import { Failure } from "../common/failure.ts";
import * as der from "./der.ts";
import { type KeyAlgorithm, nameOfSpec, RSA_BITS, specOf } from "./key-spec.ts";

const HASHES = {
  sha256: { oid: "2.16.840.1.101.3.4.2.1", bytes: 32 },
  sha384: { oid: "2.16.840.1.101.3.4.2.2", bytes: 48 },
  sha512: { oid: "2.16.840.1.101.3.4.2.3", bytes: 64 },
} as const;
const PSS = "1.2.840.113549.1.1.10";
const MGF1 = "1.2.840.113549.1.1.8";

const OFFERED = {
  "SHA256-RSA": { key: "RSA", hash: "sha256", oid: "1.2.840.113549.1.1.11" },
  "SHA384-RSA": { key: "RSA", hash: "sha384", oid: "1.2.840.113549.1.1.12" },
  "SHA512-RSA": { key: "RSA", hash: "sha512", oid: "1.2.840.113549.1.1.13" },
  "SHA256-RSAPSS": { key: "RSA", hash: "sha256", oid: PSS },
  "SHA384-RSAPSS": { key: "RSA", hash: "sha384", oid: PSS },
  "SHA512-RSAPSS": { key: "RSA", hash: "sha512", oid: PSS },
  "ECDSA-SHA256": { key: "ECDSA", hash: "sha256", oid: "1.2.840.10045.4.3.2" },
  "ECDSA-SHA384": { key: "ECDSA", hash: "sha384", oid: "1.2.840.10045.4.3.3" },
  "ECDSA-SHA512": { key: "ECDSA", hash: "sha512", oid: "1.2.840.10045.4.3.4" },
  Ed25519: { key: "ED25519", hash: null, oid: "1.3.101.112" },
} as const;

/** Read in what others made, and never used for signing. */
const RECOGNISED = {
  "MD5-RSA": { hash: "md5", oid: "1.2.840.113549.1.1.4" },
  "SHA1-RSA": { hash: "sha1", oid: "1.2.840.113549.1.1.5" },
  "SHA224-RSA": { hash: "sha224", oid: "1.2.840.113549.1.1.14" },
  "DSA-SHA1": { hash: "sha1", oid: "1.2.840.10040.4.3" },
  "DSA-SHA256": { hash: "sha256", oid: "2.16.840.1.101.3.4.3.2" },
  "ECDSA-SHA1": { hash: "sha1", oid: "1.2.840.10045.4.1" },
  "ECDSA-SHA224": { hash: "sha224", oid: "1.2.840.10045.4.3.1" },
} as const;

export type SignatureAlgorithm = keyof typeof OFFERED;
export const SIGNATURE_ALGORITHMS = Object.keys(OFFERED) as SignatureAlgorithm[];

const DEFAULTS = {
  RSA: "SHA256-RSA",
  P224: "ECDSA-SHA256",
  P256: "ECDSA-SHA256",
  P384: "ECDSA-SHA384",
  P521: "ECDSA-SHA512",
  ED25519: "Ed25519",
} as const;

const fitting = (key: KeyAlgorithm) => SIGNATURE_ALGORITHMS.filter((name) => OFFERED[name].key === key);

const hashIdentifier = (hash: keyof typeof HASHES) => der.sequence([der.oid(HASHES[hash].oid), der.NULL]);

export interface Signer {
  readonly key: KeyObject;
  readonly algorithm: SignatureAlgorithm;
}

/** Pairs a key with the algorithm that was asked for, which must fit it, or else with its customary one. */
export function signerFor(key: KeyObject, asked?: SignatureAlgorithm | null): Signer {
  const spec = specOf(key);
  if (spec.rsaBits < RSA_BITS.least) {
    throw new Failure("Key too small", `An RSA key needs ${RSA_BITS.least} bits to sign; this has ${spec.rsaBits}.`);
  }
  const algorithm = asked ?? DEFAULTS[spec.algorithm === "ECDSA" ? spec.ecdsaCurve : spec.algorithm];
  const fits = fitting(spec.algorithm).filter((name) => {
    const { oid, hash } = OFFERED[name];
    // PSS needs room for the hash, a salt as long, and two more bytes.
    return oid !== PSS || Math.ceil((spec.rsaBits - 1) / 8) >= 2 * HASHES[hash].bytes + 2;
  });
  if (fits.includes(algorithm)) return { key, algorithm };
  throw new Failure(
    "Signature algorithm does not fit the key",
    `An ${nameOfSpec(spec)} key cannot sign with ${algorithm}. It can with ${fits.join(", ")}.`,
  );
}

export function algorithmIdentifier({ algorithm }: Signer): der.Element {
  const { key, hash, oid } = OFFERED[algorithm];
  if (oid !== PSS) return der.sequence([der.oid(oid), key === "RSA" && der.NULL]);
  const parameters = der.sequence([
    der.explicit(0, hashIdentifier(hash)),
    der.explicit(1, der.sequence([der.oid(MGF1), hashIdentifier(hash)])),
    der.explicit(2, der.integer(HASHES[hash].bytes)),
  ]);
  return der.sequence([der.oid(oid), parameters]);
}

const padded = (key: KeyObject, oid: string, saltLength: number) =>
  oid === PSS ? { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength } : key;

/** Signs off the main thread, and returns the whole request or certificate. */
export async function signEnvelope(content: der.Element, signer: Signer): Promise<Buffer> {
  const { hash, oid } = OFFERED[signer.algorithm];
  // Go accepts PSS only with a salt as long as the hash.
  const key = padded(signer.key, oid, constants.RSA_PSS_SALTLEN_DIGEST);
  const signature = await promisify(sign)(hash, der.encode(content), key);
  return der.encode(der.sequence([content, algorithmIdentifier(signer), der.bitString(signature)]));
}

function recognise(identifier: der.Element | undefined) {
  const [id, parameters] = der.readItems(identifier);
  const oid = der.readOid(id);
  const hashField = oid === PSS && der.readItems(parameters).find((field) => der.tagOf(field) === der.TAG.explicit);
  const hashOid = hashField && der.readOid(der.readItems(der.readItems(hashField, der.TAG.explicit)[0])[0]);
  return Object.entries({ ...OFFERED, ...RECOGNISED })
    .map(([name, known]) => ({ name, ...known }))
    .find((known) => known.oid === oid && (known.oid !== PSS || HASHES[known.hash].oid === hashOid));
}

export function openEnvelope(bytes: Buffer) {
  const [signed, identifier, bits] = der.readItems(der.decode(bytes));
  const [content, signature] = [der.expect(signed, der.TAG.sequence), der.readBits(bits)];
  const known = recognise(identifier);
  return {
    fields: der.readItems(content),
    /** Undefined if it is none that we know. */
    algorithm: known?.name,
    isSignedBy(key: KeyObject): boolean {
      // Ed25519 alone takes no hash, and node:crypto throws when the key and the hash disagree on that.
      if (!known || (known.hash === null) !== (key.asymmetricKeyType === "ed25519")) return false;
      if (known.oid === PSS && key.asymmetricKeyType !== "rsa") return false;
      const verifier = padded(key, known.oid, constants.RSA_PSS_SALTLEN_AUTO);
      return verify(known.hash, der.encode(content), verifier, signature);
    },
  };
}
