import type { KeyObject } from "node:crypto";
import { certificateAttributes, issue, planIssue, planRenewal } from "../attributes/tls/certificate-terms.ts";
import { nameAttributes, namesOf } from "../attributes/tls/holder-names.ts";
import { signingKey } from "../attributes/tls/signing-key.ts";
import { realChanges } from "../attributes/tls/tls-3-state.ts";
import { refreshRenewal } from "../attributes/tls/validity.ts";
import { AttributeFailure, computed, isKnown, optional, t } from "../core/index.ts";
import { defineResource } from "../define.ts";
import { readCertificate } from "../pki/certificate.ts";
import { keyIdOf } from "../pki/issue-certificate.ts";
import { publicKeyInfo } from "../pki/key-parts.ts";
import { specOf } from "../pki/key-spec.ts";
import { isEmptyName } from "../pki/name.ts";
import { samePublicKey } from "../pki/public-key.ts";

const key = signingKey("private_key_pem", "The private key that the certificate is for and is signed with");

export const tlsSelfSignedCert = defineResource({
  name: "tls_self_signed_cert",
  description:
    "A certificate that is signed with its own key: the root of a private CA, or one for development. " +
    "Give it a `subject`, since Java cannot read one without.",
  attributes: {
    ...key.attributes,
    ...nameAttributes,
    ...certificateAttributes,
    set_authority_key_id: optional(
      t.bool,
      "Whether to repeat the subject key identifier as the authority key identifier. " +
        "It needs `is_ca_certificate` or `set_subject_key_id`.",
      { default: false, replace: true },
    ),
    key_algorithm: computed(t.string, "The key's algorithm: `RSA`, `ECDSA` or `ED25519`."),
  },

  validate({ set_authority_key_id, is_ca_certificate, set_subject_key_id }) {
    if (set_authority_key_id === true && is_ca_certificate === false && set_subject_key_id === false) {
      const detail = "The authority key identifier is a copy of the subject's. Set set_subject_key_id too.";
      throw new AttributeFailure("set_authority_key_id", "No key identifier to copy", detail);
    }
  },

  plan(proposal, { warn }) {
    const { config, prior } = proposal;
    if (!prior) {
      key.check(config);
      const { subject } = namesOf(config);
      const planned = planIssue(config, isKnown(config.subject) ? subject : undefined, "is_ca_certificate");
      if (isKnown(config.subject) && isEmptyName(subject)) {
        const detail =
          "A self-signed certificate without a subject has no issuer either, and Java refuses to read it. " +
          "Add a subject block with a common_name.";
        warn("The certificate has no subject", detail);
      }
      return planned;
    }
    const { set, others } = planRenewal(config, prior, realChanges(proposal, prior, prior.private_key_pem));
    const isOurs = (other: KeyObject) => samePublicKey(other, readCertificate(prior.cert_pem ?? "").publicKey());
    return { set, replace: key.replacing({ ...proposal, prior, others }, isOurs, warn) };
  },

  async create(args) {
    const signer = key.signerOf(args);
    const holder = { ...namesOf(args), spki: publicKeyInfo(signer.key) };
    const keyId = args.set_authority_key_id ? keyIdOf(holder.spki) : undefined;
    const issued = await issue(args, holder, { name: holder.subject, signer, keyId });
    return { ...issued, key_algorithm: specOf(signer.key).algorithm };
  },

  read: (state) => refreshRenewal(state),
});
