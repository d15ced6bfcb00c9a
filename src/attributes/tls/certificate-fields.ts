/** How `tls_certificate` and `decode_certificates` describe a certificate. */
import { t } from "../../core/index.ts";
import type { Certificate } from "../../pki/certificate.ts";

export const certificateFields = {
  signature_algorithm: t.string,
  public_key_algorithm: t.string,
  serial_number: t.string,
  is_ca: t.bool,
  max_path_length: t.integer,
  version: t.integer,
  issuer: t.string,
  subject: t.string,
  not_before: t.string,
  not_after: t.string,
  sha1_fingerprint: t.string,
  cert_pem: t.string,
};

export const FIELDS_DESCRIPTION =
  "`subject` and `issuer` (as in `CN=api,O=Example`), `serial_number` (decimal), `not_before` and `not_after` " +
  "(RFC 3339), `signature_algorithm`, `public_key_algorithm`, `version`, `is_ca`, `max_path_length` (-1 for no limit, " +
  "0 without basic constraints), `sha1_fingerprint` (hexadecimal) and `cert_pem`";

/** The id of `tls_certificate` depends on the order of these. */
export const fieldsOf = (certificate: Certificate) => ({
  signature_algorithm: certificate.signatureAlgorithm,
  public_key_algorithm: certificate.keyAlgorithm,
  serial_number: String(certificate.serial),
  is_ca: certificate.isCa,
  max_path_length: certificate.maxPathLength,
  version: certificate.version,
  issuer: certificate.issuerText,
  subject: certificate.subjectText,
  not_before: certificate.notBefore,
  not_after: certificate.notAfter,
  sha1_fingerprint: certificate.fingerprint("sha1"),
  cert_pem: certificate.pem,
});
