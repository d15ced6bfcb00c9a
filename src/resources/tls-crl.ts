import type { KeyObject } from "node:crypto";
import { authorityIn } from "../attributes/tls/authority.ts";
import { signingKey } from "../attributes/tls/signing-key.ts";
import { endOf, isDue, refreshRenewal, rfc3339, validityFrom } from "../attributes/tls/validity.ts";
import {
  type Arguments,
  AttributeFailure,
  atLeast,
  blame,
  computed,
  isKnown,
  optional,
  type Planning,
  required,
  rule,
  type State,
  t,
  UNKNOWN,
} from "../core/index.ts";
import { defineResource } from "../define.ts";
import { readCertificate } from "../pki/certificate.ts";
import { writePem } from "../pki/pem.ts";
import { samePublicKey } from "../pki/public-key.ts";
import { issueRevocationList, readSerial } from "../pki/revocation-list.ts";

const caKey = signingKey("ca_private_key_pem", "The authority's private key", "updates");

const attributes = {
  ca_cert_pem: required(
    t.string,
    "The certificate of the CA that issued what is revoked, in PEM format. Of a chain, the first counts. If it lists " +
      "key usages, `crl_signing` must be among them.",
  ),
  ...caKey.attributes,
  revoked_serial_numbers: optional(
    t.set(t.where(t.string, rule("be a serial number", readSerial))),
    "The certificates to revoke: each in decimal, as a certificate's `id`, or in hexadecimal with colons, as in " +
      "`3a:0f:9c`. Digits alone are always decimal. Write the numbers out: a reference to an `id` would move on to " +
      "the certificate's successor. A certificate that is taken off the list is valid again until it expires.",
    { default: [] },
  ),
  validity_period_hours: required(
    t.integer,
    "How long the list is valid. Once it has expired, clients that check it refuse all of the CA's certificates.",
    { validators: [atLeast(1)] },
  ),
  early_renewal_hours: optional(
    t.integer,
    "How long before its end the list becomes due. The first apply after that issues it again.",
    { default: 0, validators: [atLeast(0)] },
  ),

  crl_pem: computed(t.string, "The list in PEM format. It ends in a newline."),
  crl_number: computed(
    t.integer,
    "The list's number, which rises with each issue. It follows the clock, so it rises even if the state is lost.",
  ),
  revocation_times: computed(
    t.map(t.string),
    "When each serial number, in decimal, was first listed, in RFC 3339 format. Every later issue keeps these " +
      "times. Only replacing the resource, as `-replace` does, starts them afresh.",
  ),
  validity_start_time: computed(t.string, "When the list was issued, in RFC 3339 format."),
  validity_end_time: computed(t.string, "When the list expires, in RFC 3339 format."),
  ready_for_renewal: computed(t.bool, "Whether the list has expired, or is within `early_renewal_hours` of it."),
};

type Terms = Arguments<typeof attributes>;
type Issued = State<typeof attributes>;

const NEW_ISSUE = {
  crl_pem: UNKNOWN,
  crl_number: UNKNOWN,
  revocation_times: UNKNOWN,
  validity_start_time: UNKNOWN,
  validity_end_time: UNKNOWN,
  ready_for_renewal: UNKNOWN,
};

const inDecimal = (serials: readonly string[]) => new Set(serials.map((text) => String(readSerial(text))));
const listedIn = (prior: Issued) => new Set(Object.keys(prior.revocation_times ?? {}));

function listSignerIn(text: string, key: KeyObject | undefined, keyArgument: string) {
  const ca = authorityIn(text, key, keyArgument);
  // A version 1 certificate has no extensions with which to say that it is a CA.
  if ((ca.isCa || ca.version === 1) && blame("ca_cert_pem", () => ca.allows("crl_signing"))) return ca;
  throw new AttributeFailure(
    "ca_cert_pem",
    "The certificate may not sign revocation lists",
    "Clients would refuse the list. Issue the CA with is_ca_certificate = true, and crl_signing in allowed_uses.",
  );
}

/** The reasons for a new issue, other than the key. Another way to write a certificate or a serial number is none. */
function changesOf(config: Planning<Terms>, prior: Issued): string[] {
  const { ca_cert_pem: ca, revoked_serial_numbers: serials, early_renewal_hours: early } = config;
  const bytesOf = (text: string) => blame("ca_cert_pem", () => readCertificate(text)).bytes;
  const isSame = {
    ca_cert_pem: isKnown(ca) && bytesOf(ca).equals(bytesOf(prior.ca_cert_pem)),
    revoked_serial_numbers: isKnown(serials) && inDecimal(serials).symmetricDifference(listedIn(prior)).size === 0,
    validity_period_hours: config.validity_period_hours === prior.validity_period_hours,
    signature_algorithm: config.signature_algorithm === prior.signature_algorithm,
    ready_for_renewal: isKnown(early) && !isDue(prior, early),
  };
  return Object.entries(isSame).flatMap(([name, same]) => (same ? [] : [name]));
}

async function issue(args: Terms, prior?: Issued) {
  const signer = caKey.signerOf(args);
  const ca = listSignerIn(args.ca_cert_pem, signer.key, caKey.argumentOf(args));
  const now = new Date();
  const times = [...inDecimal(args.revoked_serial_numbers)].map(
    (serial) => [serial, prior?.revocation_times?.[serial] ?? rfc3339(now)] as const,
  );
  const list = {
    number: Math.max(now.getTime(), (prior?.crl_number ?? 0) + 1),
    thisUpdate: now,
    nextUpdate: endOf(now, args.validity_period_hours),
    revoked: times.map(([serial, at]) => ({ serial: BigInt(serial), at: new Date(at) })),
  };
  return {
    crl_pem: writePem("X509 CRL", await issueRevocationList(list, { name: ca.subject, signer, keyId: ca.keyId })),
    crl_number: list.number,
    revocation_times: Object.fromEntries(times),
    ...validityFrom(now, args),
  };
}

export const tlsCrl = defineResource({
  name: "tls_crl",
  description:
    "A certificate revocation list, signed by an authority whose private key Terraform is given. It is issued " +
    "again, in place, when its CA, its serial numbers or its terms change, and when it is due. It revokes a " +
    "certificate only for clients that are given the list and check it.",
  attributes,

  plan({ config, prior, isRefreshed }, { warn }) {
    const { ca_cert_pem: ca, revoked_serial_numbers: serials, validity_period_hours: hours } = config;
    if (prior) {
      const signedIt = (key: KeyObject) => samePublicKey(key, readCertificate(prior.ca_cert_pem).publicKey());
      const reasons = caKey.replacing({ config, prior, isRefreshed, others: changesOf(config, prior) }, signedIt, warn);
      if (reasons.length === 0) return { set: { ready_for_renewal: false } };
      const dropped = isKnown(serials) ? [...listedIn(prior).difference(inDecimal(serials))] : [];
      if (dropped.length > 0) {
        const detail = `The list loses ${dropped.length} of its serial numbers, such as ${dropped[0]}. Clients will accept those certificates again, unless they have expired.`;
        warn("Certificates are no longer revoked", detail, "revoked_serial_numbers");
      }
    }
    const key = caKey.check(config);
    if (isKnown(ca)) listSignerIn(ca, key, caKey.argumentOf(config));
    if (isKnown(hours)) endOf(new Date(), hours);
    return { set: NEW_ISSUE };
  },

  create: (args) => issue(args),
  update: (args, prior, { planned }) => (isKnown(planned.crl_pem) ? {} : issue(args, prior)),
  read: (state) => refreshRenewal(state),
});
