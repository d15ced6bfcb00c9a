import type { KeyObject } from "node:crypto";
import { Failure } from "../common/failure.ts";

export const KEY_ALGORITHMS = ["RSA", "ECDSA", "ED25519"] as const;
export const ECDSA_CURVES = ["P224", "P256", "P384", "P521"] as const;
export const RSA_BITS = { least: 1024, most: 16384 } as const;

export type KeyAlgorithm = (typeof KEY_ALGORITHMS)[number];
export type EcdsaCurve = (typeof ECDSA_CURVES)[number];

/** A kind of key. `rsaBits` counts only for RSA, and `ecdsaCurve` only for ECDSA. */
export interface KeySpec {
  readonly algorithm: KeyAlgorithm;
  readonly rsaBits: number;
  readonly ecdsaCurve: EcdsaCurve;
}

export const KEY_DEFAULTS = { rsaBits: 2048, ecdsaCurve: "P224" } as const;

/** Each curve's name in OpenSSL, in JSON Web Keys and in SSH, which has no P-224. */
export const CURVES = {
  P224: { openssl: "secp224r1", oid: "1.3.132.0.33", bytes: 28, jwk: "P-224", ssh: undefined },
  P256: { openssl: "prime256v1", oid: "1.2.840.10045.3.1.7", bytes: 32, jwk: "P-256", ssh: "nistp256" },
  P384: { openssl: "secp384r1", oid: "1.3.132.0.34", bytes: 48, jwk: "P-384", ssh: "nistp384" },
  P521: { openssl: "secp521r1", oid: "1.3.132.0.35", bytes: 66, jwk: "P-521", ssh: "nistp521" },
} as const satisfies Record<EcdsaCurve, unknown>;

export const unsupportedKey = (what: string) =>
  new Failure(
    "Unsupported key",
    `This is ${what}. Use RSA of up to ${RSA_BITS.most} bits, ECDSA on ${ECDSA_CURVES.join(", ")}, or ED25519.`,
  );

/** The kind of a private or public key. A parameter that does not apply to it has its default. */
export function specOf(key: KeyObject): KeySpec {
  const type = key.asymmetricKeyType;
  if (type === "ed25519") return { ...KEY_DEFAULTS, algorithm: "ED25519" };
  if (type === "rsa") {
    const rsaBits = key.asymmetricKeyDetails?.modulusLength ?? 0;
    if (rsaBits > RSA_BITS.most) throw unsupportedKey(`an RSA key of ${rsaBits} bits`);
    return { ...KEY_DEFAULTS, algorithm: "RSA", rsaBits };
  }
  if (type !== "ec") throw unsupportedKey(`a key of type ${type?.toUpperCase() ?? "unknown"}`);
  const name = key.asymmetricKeyDetails?.namedCurve;
  const ecdsaCurve = ECDSA_CURVES.find((curve) => CURVES[curve].openssl === name);
  if (!ecdsaCurve) throw unsupportedKey(`a key on ${name ? `the curve ${name}` : "an unnamed curve"}`);
  return { ...KEY_DEFAULTS, algorithm: "ECDSA", ecdsaCurve };
}

/** "RSA 2048", "ECDSA P256" or "ED25519". Two specs mean the same kind of key exactly when these are equal. */
export function nameOfSpec({ algorithm, rsaBits, ecdsaCurve }: KeySpec): string {
  return { RSA: `RSA ${rsaBits}`, ECDSA: `ECDSA ${ecdsaCurve}`, ED25519: "ED25519" }[algorithm];
}
