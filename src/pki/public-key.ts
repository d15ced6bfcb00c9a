import { hash, type KeyObject } from "node:crypto";
import * as der from "./der.ts";
import { publicBits, publicHalf, publicKeyInfo } from "./key-parts.ts";
import { CURVES, type KeyAlgorithm, specOf } from "./key-spec.ts";
import { sshPublicKey } from "./openssh.ts";
import { writePem } from "./pem.ts";
import { trimmedSha1 } from "./trimmed-sha1.ts";

/** The last three are SSH's forms, and are empty for P-224. */
export interface PublicKeyDescription {
  readonly algorithm: KeyAlgorithm;
  readonly id: string;
  readonly pem: string;
  readonly openssh: string;
  readonly md5: string;
  readonly sha256: string;
}

/** The public facts about a private or public key. */
export function describePublicKey(key: KeyObject): PublicKeyDescription {
  const [spec, spki] = [specOf(key), publicKeyInfo(key)];
  const bytes = der.encode(spki);
  const ssh = sshPublicKey(spec, spki);
  return {
    algorithm: spec.algorithm,
    id: trimmedSha1(bytes),
    pem: writePem("PUBLIC KEY", bytes),
    openssh: ssh ? `${ssh.type} ${ssh.blob.toString("base64")}\n` : "",
    md5: ssh ? hash("md5", ssh.blob).replace(/..(?!$)/g, "$&:") : "",
    sha256: ssh ? `SHA256:${hash("sha256", ssh.blob, "base64").replace(/=+$/, "")}` : "",
  };
}

/** Whether two keys, each private or public, have the same public half. */
export function samePublicKey(a: KeyObject, b: KeyObject): boolean {
  return a.asymmetricKeyType === b.asymmetricKeyType && publicHalf(a).equals(publicHalf(b));
}

/** The public JSON Web Key, with only the required members and those in order, as RFC 7638 hashes it. */
export function publicJwk(key: KeyObject): string {
  const { algorithm, ecdsaCurve } = specOf(key);
  if (algorithm !== "ECDSA") {
    const { crv, e, kty, n, x } = publicHalf(key).export({ format: "jwk" });
    return JSON.stringify({ crv, e, kty, n, x });
  }
  // node:crypto refuses to export P-224.
  const { jwk, bytes } = CURVES[ecdsaCurve];
  const point = publicBits(publicKeyInfo(key));
  const coordinate = (start: number) => point.toString("base64url", start, start + bytes);
  return JSON.stringify({ crv: jwk, kty: "EC", x: coordinate(1), y: coordinate(1 + bytes) });
}
