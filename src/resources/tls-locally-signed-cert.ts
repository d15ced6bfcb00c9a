import type { KeyObject } from "node:crypto";
import { authorityIn } from "../attributes/tls/authority.ts";
import { certificateAttributes, issue, planIssue, planRenewal } from "../attributes/tls/certificate-terms.ts";
import { signingKey } from "../attributes/tls/signing-key.ts";
import { isPemHash, realChanges } from "../attributes/tls/tls-3-state.ts";
import { refreshRenewal } from "../attributes/tls/validity.ts";
import { blame, computed, isKnown, required, t, type Unknown } from "../core/index.ts";
import { defineResource } from "../define.ts";
import { readCertificate, signedPart } from "../pki/certificate.ts";
import { specOf } from "../pki/key-spec.ts";
import { type PemKind, readPem, writePem } from "../pki/pem.ts";
import { readRequest } from "../pki/request.ts";
import { trimmedSha1 } from "../pki/trimmed-sha1.ts";

const caKey = signingKey("ca_private_key_pem", "The authority's private key");

const INPUTS = [
  ["cert_request_pem", "certificate request"],
  ["ca_cert_pem", "certificate"],
] as const;

/** Whether two texts hold the same request or certificate. The stored one may be only its hash. */
function sameBlock(stored: string, given: string | Unknown, kind: PemKind): boolean {
  if (stored === given || !isKnown(given)) return stored === given;
  const block = readPem(given, kind);
  if (!isPemHash(stored)) return signedPart(readPem(stored, kind)).equals(signedPart(block));
  return [given, writePem(block.label, block.der)].some((text) => trimmedSha1(text) === stored);
}

const requestIn = (text: string) => blame("cert_request_pem", () => readRequest(text));

export const tlsLocallySignedCert = defineResource({
  name: "tls_locally_signed_cert",
  description: "A certificate for a request, signed by an authority whose private key Terraform is given.",
  attributes: {
    cert_request_pem: required(
      t.string,
      "The request, in PEM format. Its signature is checked. The certificate gets its public key, its subject, and its " +
        "DNS, email, IP and URI names, and nothing else that it asks for. Another request replaces the resource.",
    ),
    ca_cert_pem: required(
      t.string,
      "The authority's certificate, in PEM format. Of a chain, the first counts. Another one replaces the resource.",
    ),
    ...caKey.attributes,
    ...certificateAttributes,
    ca_key_algorithm: computed(t.string, "The algorithm of the authority's key: `RSA`, `ECDSA` or `ED25519`."),
  },

  plan(proposal, { warn }) {
    const { config, prior } = proposal;
    if (!prior) {
      const key = caKey.check(config);
      if (isKnown(config.ca_cert_pem) && !authorityIn(config.ca_cert_pem, key, caKey.argumentOf(config)).isCa) {
        const detail = "Clients will refuse what it signs. Issue it with is_ca_certificate = true.";
        warn("The issuer is not a CA", detail, "ca_cert_pem");
      }
      const request = isKnown(config.cert_request_pem) ? requestIn(config.cert_request_pem) : undefined;
      return planIssue(config, request?.subject, "cert_request_pem");
    }
    const inputs = INPUTS.filter(([name, kind]) => !blame(name, () => sameBlock(prior[name], config[name], kind)));
    const changes = [...realChanges(proposal, prior, prior.ca_private_key_pem), ...inputs.map(([name]) => name)];
    const { set, others } = planRenewal(config, prior, changes);
    const signedIt = (key: KeyObject) => readCertificate(prior.cert_pem ?? "").isSignedBy(key);
    return { set, replace: caKey.replacing({ ...proposal, prior, others }, signedIt, warn) };
  },

  async create(args) {
    const signer = caKey.signerOf(args);
    const ca = authorityIn(args.ca_cert_pem, signer.key, caKey.argumentOf(args));
    const issued = await issue(args, requestIn(args.cert_request_pem), { name: ca.subject, signer, keyId: ca.keyId });
    return { ...issued, ca_key_algorithm: specOf(signer.key).algorithm };
  },

  read: (state) => refreshRenewal(state),
});
