import { createECDH, createPrivateKey, type KeyObject } from "node:crypto";
import {
  ecdsaScalar,
  encodeSec1,
  keyOfSec1,
  MOST_KEY_BYTES,
  publicBits,
  publicKeyInfo,
  rsaNumbers,
  sec1Of,
} from "./key-parts.ts";
import { CURVES, type EcdsaCurve, specOf, unsupportedKey } from "./key-spec.ts";
import { decodeOpenssh, encodeOpenssh } from "./openssh.ts";
import { damaged, type PemBlock, parsing, readPem, unknownLabel, writePem } from "./pem.ts";

const OPENSSH = "OPENSSH PRIVATE KEY";

/** Each algorithm's customary format. Ed25519 has only PKCS #8, which holds the others too. */
const FORMATS = {
  RSA: { label: "RSA PRIVATE KEY", type: "pkcs1" },
  ECDSA: { label: "EC PRIVATE KEY", type: "sec1" },
  ED25519: { label: "PRIVATE KEY", type: "pkcs8" },
} as const;

/** Talos and cfssl write PKCS #8 under this label, each in its own case. */
const NAMED_PKCS8 = /^(ED|Ed)25519 PRIVATE KEY$/;

function decode(block: PemBlock): KeyObject {
  const { label, der } = block;
  if (der.length > MOST_KEY_BYTES) throw damaged("private key");
  if (label === OPENSSH) return decodeOpenssh(der);
  if (label.startsWith("DSA")) throw unsupportedKey(`a key of type DSA, labelled "${label}"`);
  const format = NAMED_PKCS8.test(label) ? FORMATS.ED25519 : Object.values(FORMATS).find((one) => one.label === label);
  if (!format) throw unknownLabel(block, 'PKCS #8, which is labelled "PRIVATE KEY"');
  return createPrivateKey({ key: der, format: "der", type: format.type });
}

function rsaPartsAgree(key: KeyObject): boolean {
  const { n, e, d, p, q, dP, dQ, qInv } = rsaNumbers(key);
  if ([e, d, p, q, dP, dQ, qInv].some((part) => part >= n)) return false;
  const inverts = (prime: bigint, exponent: bigint) =>
    d % (prime - 1n) === exponent && (e * exponent) % (prime - 1n) === 1n;
  return n % (p * q) === 0n && inverts(p, dP) && inverts(q, dQ) && (q * qInv) % p === 1n;
}

function checkedEcdsa(key: KeyObject, curve: EcdsaCurve): KeyObject {
  const sec1 = sec1Of(key);
  const scalar = ecdsaScalar(sec1);
  const derived = createECDH(CURVES[curve].openssl);
  derived.setPrivateKey(scalar);
  const point = derived.getPublicKey();
  const usual = encodeSec1(curve, scalar, point);
  if (usual.equals(sec1)) return key;
  if (!point.equals(publicBits(publicKeyInfo(key)))) throw damaged("private key");
  // It was saved with explicit parameters or a compressed point, and is to be written like any other.
  return keyOfSec1(usual);
}

/**
 * OpenSSL loads a key without checking that its parts belong together. With one character changed, it would give a
 * public key that nobody holds the private half of, or signatures that do not verify.
 */
function checked(key: KeyObject): KeyObject {
  const { algorithm, ecdsaCurve } = specOf(key);
  if (algorithm === "RSA" && !rsaPartsAgree(key)) throw damaged("private key");
  return algorithm === "ECDSA" ? checkedEcdsa(key, ecdsaCurve) : key;
}

export const parsePrivateKey = (block: PemBlock) => parsing("private key", () => checked(decode(block)));

/** The first private key in the text: PKCS #1, SEC 1, PKCS #8 or OpenSSH. Throws a `Failure` that quotes none of it. */
export const readPrivateKey = (text: string): KeyObject => parsePrivateKey(readPem(text, "private key"));

/** PKCS #1 for RSA, SEC 1 for ECDSA, PKCS #8 for Ed25519. */
export function privateKeyPem(key: KeyObject): string {
  const { label, type } = FORMATS[specOf(key).algorithm];
  return writePem(label, key.export({ type, format: "der" }));
}

export const privateKeyPkcs8 = (key: KeyObject) =>
  writePem("PRIVATE KEY", key.export({ type: "pkcs8", format: "der" }));

/** Empty for P-224, which SSH does not have. */
export function privateKeyOpenssh(key: KeyObject): string {
  const bytes = encodeOpenssh(key);
  return bytes ? writePem(OPENSSH, bytes) : "";
}

export const KEY_FORMS = { pem: privateKeyPem, pkcs8: privateKeyPkcs8, openssh: privateKeyOpenssh };
export type KeyForm = keyof typeof KEY_FORMS;

export const OPENSSH_KEY = /-----BEGIN OPENSSH PRIVATE KEY-----[^-]+-----END OPENSSH PRIVATE KEY-----\n/;

/** A key with the forms that its text is in, and that text without whatever stood around it. */
export function readStoredKey(text: string): { key: KeyObject; forms: KeyForm[]; clean: string } {
  const block = readPem(text, "private key");
  const key = parsePrivateKey(block);
  const isPkcs8 = block.label === FORMATS.ED25519.label;
  const isBoth = isPkcs8 && specOf(key).algorithm === "ED25519";
  const forms: KeyForm[] =
    block.label === OPENSSH ? ["openssh"] : isBoth ? ["pem", "pkcs8"] : [isPkcs8 ? "pkcs8" : "pem"];
  return { key, forms, clean: writePem(block.label, block.der) };
}
