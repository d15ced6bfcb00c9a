/** The numbers inside keys, for the formats that node:crypto does not write. */
import { createPrivateKey, createPublicKey, ECDH, type KeyObject } from "node:crypto";
import * as der from "./der.ts";
import { CURVES, type EcdsaCurve, specOf } from "./key-spec.ts";

const EC_PUBLIC_KEY = "1.2.840.10045.2.1";

export const publicHalf = (key: KeyObject) => (key.type === "private" ? createPublicKey(key) : key);

/** The key proper in a SubjectPublicKeyInfo: PKCS #1 for RSA, a point for ECDSA, 32 bytes for Ed25519. */
export const publicBits = (spki: der.Element) => der.readBits(der.readItems(spki)[1]);

/** The SubjectPublicKeyInfo, in the one form that everything reads: a named curve and an uncompressed point. */
export function publicKeyInfo(key: KeyObject): der.Element {
  const { algorithm, ecdsaCurve } = specOf(key);
  const spki = der.decode(publicHalf(key).export({ type: "spki", format: "der" }));
  if (algorithm !== "ECDSA") return spki;
  const { openssl, oid, bytes } = CURVES[ecdsaCurve];
  const stored = publicBits(spki);
  const point = stored[0] === 4 && stored.length > 2 * bytes ? stored : (ECDH.convertKey(stored, openssl) as Buffer);
  return der.sequence([der.sequence([der.oid(EC_PUBLIC_KEY), der.oid(oid)]), der.bitString(point)]);
}

/** The numbers of an RSA private key, under their names in RFC 8017. */
export function rsaNumbers(key: KeyObject) {
  const fields = der.readItems(der.decode(key.export({ type: "pkcs1", format: "der" })));
  const at = (index: number) => der.toBigInt(der.readBytes(fields[index], der.TAG.integer));
  return { n: at(1), e: at(2), d: at(3), p: at(4), q: at(5), dP: at(6), dQ: at(7), qInv: at(8) };
}

export function rsaKey({ n, e, d, p, q, qInv }: Record<"n" | "e" | "d" | "p" | "q" | "qInv", bigint>): KeyObject {
  const fields = [0n, n, e, d, p, q, d % (p - 1n), d % (q - 1n), qInv].map(der.integer);
  return createPrivateKey({ key: der.encode(der.sequence(fields)), format: "der", type: "pkcs1" });
}

export const sec1Of = (key: KeyObject) => key.export({ type: "sec1", format: "der" });
export const keyOfSec1 = (sec1: Buffer) => createPrivateKey({ key: sec1, format: "der", type: "sec1" });
export const ecdsaScalar = (sec1: Buffer) => der.readBytes(der.readItems(der.decode(sec1))[1]);

export function encodeSec1(curve: EcdsaCurve, scalar: Buffer, point: Buffer): Buffer {
  const { oid, bytes } = CURVES[curve];
  const digits = der.unsignedBytes(der.toBigInt(scalar));
  return der.encode(
    der.sequence([
      der.integer(1),
      der.octetString(Buffer.concat([Buffer.alloc(bytes - digits.length), digits])),
      der.explicit(0, der.oid(oid)),
      der.explicit(1, der.bitString(point)),
    ]),
  );
}

export const ed25519Seed = (key: KeyObject) => Buffer.from(key.export({ format: "jwk" }).d ?? "", "base64url");

export function ed25519Key(seed: Buffer, point: Buffer): KeyObject {
  const jwk = { kty: "OKP", crv: "Ed25519", d: seed.toString("base64url"), x: point.toString("base64url") };
  return createPrivateKey({ key: jwk, format: "jwk" });
}

/** Several times the largest real key. node:crypto takes minutes over the numbers of a much larger one. */
export const MOST_KEY_BYTES = 32 * 1024;

/** Throws if the key is of a kind that we do not support, or cannot be written again. */
export function keyOfInfo(spki: der.Element): KeyObject {
  const bytes = der.encode(spki);
  if (bytes.length > MOST_KEY_BYTES) throw new RangeError("too long for a key");
  const key = createPublicKey({ key: bytes, format: "der", type: "spki" });
  publicKeyInfo(key);
  return key;
}
