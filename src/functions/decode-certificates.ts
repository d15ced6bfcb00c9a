import { certificateFields, FIELDS_DESCRIPTION, fieldsOf } from "../attributes/tls/certificate-fields.ts";
import { blame, defineFunction, t } from "../core/index.ts";
import { readCertificates } from "../pki/certificate.ts";

const names = t.list(t.string);

export const decodeCertificates = defineFunction({
  name: "decode_certificates",
  summary: "Describes every certificate in a bundle.",
  description:
    `Returns an object for each certificate, in order, with ${FIELDS_DESCRIPTION}, as \`tls_certificate\` has them; ` +
    "and with `sha256_fingerprint`, `dns_names`, `ip_addresses`, `uris` and `email_addresses`. Nothing is verified.",
  parameters: [{ name: "pem", type: t.string, description: "One or more certificates. Other blocks are passed over." }],
  returns: t.list(
    t.object({
      ...certificateFields,
      sha256_fingerprint: t.string,
      dns_names: names,
      ip_addresses: names,
      uris: names,
      email_addresses: names,
    }),
  ),

  call: (pem) =>
    blame("pem", () => readCertificates(pem)).map((certificate) => ({
      ...fieldsOf(certificate),
      sha256_fingerprint: certificate.fingerprint("sha256"),
      dns_names: certificate.dnsNames,
      ip_addresses: certificate.ipAddresses,
      uris: certificate.uris,
      email_addresses: certificate.emailAddresses,
    })),
});
