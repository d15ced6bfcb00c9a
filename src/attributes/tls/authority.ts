import type { KeyObject } from "node:crypto";
import { AttributeFailure, blame } from "../../core/index.ts";
import { readCertificate } from "../../pki/certificate.ts";
import { samePublicKey } from "../../pki/public-key.ts";

/** The certificate in `ca_cert_pem`, which must be for the key, if that is known. */
export function authorityIn(text: string, key: KeyObject | undefined, keyArgument: string) {
  const ca = blame("ca_cert_pem", () => readCertificate(text));
  if (!key || samePublicKey(key, blame("ca_cert_pem", ca.publicKey))) return ca;
  throw new AttributeFailure(
    keyArgument,
    "CA key does not match the CA certificate",
    `${keyArgument} is not the key of the first certificate in ca_cert_pem. Pass the key that it was issued for.`,
  );
}
