/** The subject and the alternative names, as requests and self-signed certificates take them. */
import {
  type Arguments,
  AttributeFailure,
  blame,
  block,
  conflictsWith,
  isKnown,
  notEmpty,
  optional,
  type Planning,
  t,
} from "../../core/index.ts";
import { dnsName, emailAddress, ipAddress, uri } from "../../pki/alt-names.ts";
import type { Element } from "../../pki/der.ts";
import { encodeName } from "../../pki/name.ts";

const filled = t.list(t.where(t.string, notEmpty));

export const nameAttributes = {
  subject: block.list(
    {
      common_name: optional(t.string, "The common name (`CN`)."),
      organization: optional(t.string, "The organization (`O`)."),
      organizational_unit: optional(t.string, "The organizational unit (`OU`)."),
      organizational_units: optional(filled, "Several organizational units, each in an RDN of its own, in order.", {
        validators: [conflictsWith("organizational_unit")],
      }),
      street_address: optional(t.list(t.string), "The lines of the street address (`STREET`)."),
      locality: optional(t.string, "The town or city (`L`)."),
      province: optional(t.string, "The state or province (`ST`)."),
      country: optional(t.string, "The country's two-letter code (`C`)."),
      postal_code: optional(t.string, "The postal code."),
      serial_number: optional(t.string, "The subject's serial number, which is not the certificate's."),
      email_address: optional(t.string, "An email address inside the subject. Mail clients read `email_addresses`."),
    },
    "The distinguished name of the key's holder.",
    { max: 1, replace: true },
  ),
  dns_names: optional(t.list(t.string), "Host names, in ASCII. A wildcard such as `*.example.com` is allowed.", {
    replace: true,
  }),
  email_addresses: optional(filled, "Email addresses, as alternative names.", { replace: true }),
  ip_addresses: optional(filled, "IPv4 and IPv6 addresses.", { replace: true }),
  uris: optional(filled, "URIs, such as SPIFFE ids.", { replace: true }),
};

type Names = Planning<Arguments<typeof nameAttributes>>;

function subjectOf({ subject }: Names): Element {
  const [given] = isKnown(subject) ? subject : [];
  if (!given) return encodeName({});
  if (/[^\0-\x7f]/.test(given.email_address ?? "")) {
    throw new AttributeFailure(["subject", 0, "email_address"], "Invalid email address", "It must be in ASCII.");
  }
  return encodeName({
    country: given.country,
    province: given.province,
    locality: given.locality,
    streetAddress: given.street_address ?? [],
    postalCode: given.postal_code,
    organization: given.organization,
    organizationalUnits: given.organizational_units ?? [given.organizational_unit],
    commonName: given.common_name,
    serialNumber: given.serial_number,
    emailAddress: given.email_address,
  });
}

const WRITERS = [
  ["dns_names", dnsName],
  ["email_addresses", emailAddress],
  ["ip_addresses", ipAddress],
  ["uris", uri],
] as const;

/** Throws at the first name that is malformed. What is not known yet is left out, so a plan can check the rest. */
export function namesOf(config: Names): { subject: Element; altNames: Element[] } {
  const altNames = WRITERS.flatMap(([argument, write]) => {
    const names = config[argument];
    return isKnown(names) ? (names ?? []).map((name, index) => blame([argument, index], () => write(name))) : [];
  });
  return { subject: subjectOf(config), altNames };
}
