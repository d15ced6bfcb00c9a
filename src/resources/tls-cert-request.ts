import type { KeyObject } from "node:crypto";
import { allowedUses } from "../attributes/tls/allowed-uses.ts";
import { nameAttributes, namesOf } from "../attributes/tls/holder-names.ts";
import { signingKey } from "../attributes/tls/signing-key.ts";
import { realChanges } from "../attributes/tls/tls-3-state.ts";
import { computed, optional, t } from "../core/index.ts";
import { defineResource } from "../define.ts";
import { publicKeyInfo } from "../pki/key-parts.ts";
import { specOf } from "../pki/key-spec.ts";
import { writePem } from "../pki/pem.ts";
import { samePublicKey } from "../pki/public-key.ts";
import { createRequest, readRequest } from "../pki/request.ts";
import { trimmedSha1 } from "../pki/trimmed-sha1.ts";

const key = signingKey("private_key_pem", "The private key to ask a certificate for");

export const tlsCertRequest = defineResource({
  name: "tls_cert_request",
  description: "A certificate signing request (PKCS #10), for `tls_locally_signed_cert` or any other authority.",
  attributes: {
    ...key.attributes,
    ...nameAttributes,
    allowed_uses: optional(
      allowedUses,
      "The uses to ask for. The authority decides: `tls_locally_signed_cert` grants only its own `allowed_uses`.",
      { replace: true },
    ),
    id: computed(t.string, "A SHA-1 hash of the request."),
    key_algorithm: computed(t.string, "The key's algorithm: `RSA`, `ECDSA` or `ED25519`."),
    cert_request_pem: computed(t.string, "The request in PEM format. It ends in a newline."),
  },

  plan(proposal, { warn }) {
    const { config, prior } = proposal;
    if (!prior) {
      key.check(config);
      namesOf(config);
      return {};
    }
    const others = realChanges(proposal, prior, prior.private_key_pem);
    const isOurs = (other: KeyObject) => samePublicKey(other, readRequest(prior.cert_request_pem ?? "").publicKey);
    return { replace: key.replacing({ ...proposal, prior, others }, isOurs, warn) };
  },

  async create(args) {
    const signer = key.signerOf(args);
    const holder = { ...namesOf(args), spki: publicKeyInfo(signer.key) };
    const bytes = await createRequest(holder, args.allowed_uses ?? [], signer);
    return {
      id: trimmedSha1(bytes),
      key_algorithm: specOf(signer.key).algorithm,
      cert_request_pem: writePem("CERTIFICATE REQUEST", bytes),
    };
  },
});
