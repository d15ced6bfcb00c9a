import { dnsName } from "./alt-names.ts";
import { generateKey } from "./generate-key.ts";
import { issueCertificate } from "./issue-certificate.ts";
import { publicKeyInfo } from "./key-parts.ts";
import { KEY_DEFAULTS } from "./key-spec.ts";
import { encodeName } from "./name.ts";
import { writePem } from "./pem.ts";
import { privateKeyPkcs8 } from "./private-key.ts";
import { signerFor } from "./signature.ts";

const BACKDATE_MS = 30_000;
const LIFETIME_MS = 30 * 365 * 24 * 3_600_000;

/** A new key and a self-signed certificate for `localhost`, which one process shows to the Terraform that started it. */
export async function handshakeIdentity(): Promise<{ keyPem: string; certPem: string; certDer: Buffer }> {
  const key = await generateKey({ ...KEY_DEFAULTS, algorithm: "ECDSA", ecdsaCurve: "P256" });
  const subject = encodeName({ commonName: "localhost" });
  const { bytes } = await issueCertificate(
    { subject, spki: publicKeyInfo(key), altNames: [dnsName("localhost")] },
    {
      notBefore: new Date(Date.now() - BACKDATE_MS),
      notAfter: new Date(Date.now() + LIFETIME_MS),
      uses: ["digital_signature", "cert_signing", "server_auth", "client_auth"],
      isCa: true,
    },
    { name: subject, signer: signerFor(key) },
  );
  return { keyPem: privateKeyPkcs8(key), certPem: writePem("CERTIFICATE", bytes), certDer: bytes };
}
