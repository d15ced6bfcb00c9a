/** What both certificate resources have in common: the terms of issue, the results, and renewal. */
import {
  type Arguments,
  AttributeFailure,
  atLeast,
  between,
  computed,
  isKnown,
  optional,
  type Planning,
  required,
  rule,
  type State,
  t,
  UNKNOWN,
} from "../../core/index.ts";
import { uri } from "../../pki/alt-names.ts";
import type { Element } from "../../pki/der.ts";
import { type Holder, type Issuer, issueCertificate } from "../../pki/issue-certificate.ts";
import { isEmptyName } from "../../pki/name.ts";
import { writePem } from "../../pki/pem.ts";
import { allowedUses } from "./allowed-uses.ts";
import { constraintsOf, nameConstraints } from "./name-constraints.ts";
import { endOf, isDue, validityFrom } from "./validity.ts";

const NO_LIMIT = -1;

const url = t.where(
  t.string,
  rule("be a URL, such as `http://pki.example.com/ca.crl`", (text) => /^[^:/]+:\/\/\S+$/.test(text) && uri(text)),
);

export const certificateAttributes = {
  validity_period_hours: required(t.integer, "How long the certificate is valid, from the moment of the apply.", {
    replace: true,
    validators: [atLeast(0)],
  }),
  early_renewal_hours: optional(
    t.integer,
    "How long before its end the certificate becomes due. The first apply after that replaces it.",
    { default: 0, validators: [atLeast(0)] },
  ),
  allowed_uses: required(allowedUses, "What the key may be used for. None is implied: a CA needs `cert_signing`.", {
    replace: true,
  }),
  is_ca_certificate: optional(t.bool, "Whether this certificate may sign others.", { default: false, replace: true }),
  max_path_length: optional(
    t.integer,
    "For a CA, how many further CAs may follow it in a chain. `-1`, like leaving it out, sets no limit. " +
      "Removing it changes nothing until the certificate is next issued.",
    { computed: true, replace: true, validators: [between(NO_LIMIT, 2 ** 31 - 1)] },
  ),
  set_subject_key_id: optional(t.bool, "Whether to write a subject key identifier. A CA always has one.", {
    default: false,
    replace: true,
  }),
  name_constraints: nameConstraints,
  crl_distribution_points: optional(
    t.list(url),
    "Where clients can fetch the issuer's revocation list, which `tls_crl` makes. Publishing it there is up to you. " +
      "Most clients fetch only from `http` URLs, and expect the list in DER format.",
    { replace: true, emptyIsUnset: true },
  ),

  id: computed(t.string, "The certificate's serial number, in decimal."),
  cert_pem: computed(t.string, "The certificate in PEM format, without a chain. It ends in a newline."),
  validity_start_time: computed(t.string, "When the certificate became valid, in RFC 3339 format."),
  validity_end_time: computed(t.string, "When the certificate expires, in RFC 3339 format."),
  ready_for_renewal: computed(
    t.bool,
    "Whether the certificate has expired, or is within `early_renewal_hours` of it. " +
      "Naming this in `ignore_changes` does not stop a renewal.",
  ),
};

type Terms = Arguments<typeof certificateAttributes>;
type Issued = State<typeof certificateAttributes>;

/** Checks the terms of a new certificate. `subject` is undefined while unknown, and comes from the argument `from`. */
export function planIssue(config: Planning<Terms>, subject: Element | undefined, from: string) {
  const { validity_period_hours: hours, early_renewal_hours: early } = config;
  if (isKnown(hours)) endOf(new Date(), hours);
  if (config.is_ca_certificate === true && subject && isEmptyName(subject)) {
    throw new AttributeFailure(from, "Missing subject", "A CA needs a subject. Give it at least a common_name.");
  }
  return { set: { ready_for_renewal: isKnown(hours) && isKnown(early) ? early >= hours : UNKNOWN } } as const;
}

/**
 * Plans an existing certificate, given the arguments that would replace it. Renewal has to read the clock: if a
 * certificate falls due between a plan that updates it and the apply, Terraform asks for a new plan.
 */
export function planRenewal<K extends string>(config: Planning<Terms>, prior: Issued, changes: readonly K[]) {
  const due = isDue(prior, isKnown(config.early_renewal_hours) ? config.early_renewal_hours : 0);
  const sameLimit = (prior.max_path_length ?? NO_LIMIT) === config.max_path_length;
  const others = changes.filter((name) => name !== "max_path_length" || !sameLimit);
  return {
    set: { ready_for_renewal: due ? UNKNOWN : false },
    others: due ? [...others, "ready_for_renewal" as const] : others,
  } as const;
}

export async function issue(args: Terms, holder: Holder, issuer: Issuer) {
  const notBefore = new Date();
  const notAfter = endOf(notBefore, args.validity_period_hours);
  const limit = args.max_path_length ?? NO_LIMIT;
  const terms = {
    notBefore,
    notAfter,
    uses: args.allowed_uses,
    isCa: args.is_ca_certificate,
    maxPathLength: limit === NO_LIMIT ? undefined : limit,
    withKeyId: args.set_subject_key_id,
    nameConstraints: constraintsOf(args.name_constraints),
    crlDistributionPoints: args.crl_distribution_points?.map(uri),
  };
  const { serial, bytes } = await issueCertificate(holder, terms, issuer);
  return {
    id: String(serial),
    cert_pem: writePem("CERTIFICATE", bytes),
    ...validityFrom(notBefore, args),
  };
}
