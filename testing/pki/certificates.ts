import { dnsName } from "../../src/pki/alt-names.ts";
import { issueCertificate, keyIdOf } from "../../src/pki/issue-certificate.ts";
import { publicKeyInfo } from "../../src/pki/key-parts.ts";
import { encodeName } from "../../src/pki/name.ts";
import { writePem } from "../../src/pki/pem.ts";
import { privateKeyPem } from "../../src/pki/private-key.ts";
import { createRequest } from "../../src/pki/request.ts";
import { signerFor } from "../../src/pki/signature.ts";
import { newKey, tool } from "./keys.ts";

const DAY_MS = 86_400_000;

/** A key with a request and a certificate for it, all in PEM too. Self-signed unless `issuer` is another identity. */
export async function newIdentity(commonName, options = {}) {
  const { kind, issuer, algorithm, altNames = [dnsName(commonName)], ...terms } = options;
  const key = options.key ?? (await newKey(kind));
  const holder = { subject: encodeName({ commonName }), spki: publicKeyInfo(key), altNames };
  const asIssuer = { name: holder.subject, signer: signerFor(key, algorithm), keyId: keyIdOf(holder.spki) };
  const validity = { notBefore: new Date(Date.now() - DAY_MS), notAfter: new Date(Date.now() + 30 * DAY_MS) };
  const { bytes } = await issueCertificate(
    holder,
    { ...validity, uses: [], isCa: !issuer, ...terms },
    issuer?.asIssuer ?? asIssuer,
  );
  return {
    key,
    asIssuer,
    keyPem: privateKeyPem(key),
    certPem: writePem("CERTIFICATE", bytes),
    requestPem: writePem("CERTIFICATE REQUEST", await createRequest(holder, terms.uses ?? [], asIssuer.signer)),
  };
}

/** An identity with extensions that we do not write, given as lines of OpenSSL's configuration. */
export async function opensslIdentity(commonName, extensions, { issuer, key: given, digest = "sha256" } = {}) {
  const keyPem = privateKeyPem(given ?? (await newKey()));
  const files = {
    key: keyPem,
    extensions: extensions.join("\n"),
    ca: issuer?.certPem ?? "",
    caKey: issuer?.keyPem ?? "",
  };
  const signing = issuer ? "-CA ca -CAkey caKey" : "-signkey key";
  const request = `openssl req -new -key key -subj /CN=${commonName}`;
  return { keyPem, certPem: tool(`${request} | openssl x509 -req -${digest} -extfile extensions ${signing}`, files) };
}

/** The certificate as a `TRUSTED CERTIFICATE`, with options such as `-addtrust serverAuth`. */
export const withTrust = ({ certPem }, options) => tool(`openssl x509 -in certPem -trustout ${options}`, { certPem });
