/** Reads X.509 certificates. */
import { hash } from "node:crypto";
import { formatAltNames } from "./alt-names.ts";
import * as der from "./der.ts";
import { allowsKeyUsage, findAltNames, findExtension } from "./extensions.ts";
import { keyOfInfo } from "./key-parts.ts";
import { formatName } from "./name.ts";
import { type PemBlock, parsing, readAllPem, readPem, TRUSTED_CERTIFICATE, writePem } from "./pem.ts";
import { openEnvelope } from "./signature.ts";

const KIND = "certificate";

/** Go's names. */
const KEY_ALGORITHMS = new Map([
  ["1.2.840.113549.1.1.1", "RSA"],
  ["1.2.840.10040.4.1", "DSA"],
  ["1.2.840.10045.2.1", "ECDSA"],
  ["1.3.101.112", "Ed25519"],
]);

/** What Go prints for an algorithm that it does not know. */
const UNKNOWN_ALGORITHM = "0";

/** RFC 3339, in UTC. */
function readTime(time: der.Element | undefined): string {
  const short = der.tagOf(time) === der.TAG.utcTime;
  const digits = der.readBytes(time, short ? der.TAG.utcTime : der.TAG.generalizedTime).toString("latin1");
  const century = short ? (digits < "50" ? "20" : "19") : "";
  const parts = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})$/.exec(century + digits);
  if (!parts) throw new RangeError("not a time");
  const [, year, month, day, hour, minute, second = "00", zone] = parts;
  return new Date(`${year}-${month}-${day}T${hour}:${minute}:${second}${zone}`).toISOString().replace(".000", "");
}

function readConstraints(extension: der.Element | undefined) {
  // Go reports a path length of 0 without the extension, and -1 for an extension that sets no limit.
  if (!extension) return { isCa: false, maxPathLength: 0 };
  const field = (tag: number) => der.readItems(extension).find((item) => der.tagOf(item) === tag);
  const [flag, limit] = [field(der.TAG.boolean), field(der.TAG.integer)];
  return {
    isCa: flag !== undefined && der.readBytes(flag, der.TAG.boolean).some(Boolean),
    maxPathLength: limit ? Number(BigInt.asIntN(32, der.readInteger(limit))) : -1,
  };
}

function parse(bytes: Buffer) {
  const { fields, algorithm, isSignedBy } = openEnvelope(bytes);
  const tagged = (number: number) => {
    const field = fields.find((item) => der.tagOf(item) === der.TAG.explicit + number);
    return field && der.readItems(field, der.TAG.explicit + number)[0];
  };
  const [version, extensionList] = [tagged(0), tagged(3)];
  const [serial, , issuer, validity, subjectField, spkiField] = fields.slice(version ? 1 : 0);
  const [subject, spki] = [der.expect(subjectField, der.TAG.sequence), der.expect(spkiField, der.TAG.sequence)];
  const [notBefore, notAfter] = der.readItems(validity);
  const extensions = extensionList ? der.readItems(extensionList) : [];
  const keyId = findExtension(extensions, "subjectKeyId");
  return {
    bytes,
    pem: writePem("CERTIFICATE", bytes),
    version: version ? Number(BigInt.asUintN(8, der.readInteger(version))) + 1 : 1,
    serial: der.readInteger(serial),
    signatureAlgorithm: algorithm ?? UNKNOWN_ALGORITHM,
    keyAlgorithm: KEY_ALGORITHMS.get(der.readOid(der.readItems(der.readItems(spki)[0])[0])) ?? UNKNOWN_ALGORITHM,
    subject,
    subjectText: formatName(subject),
    issuerText: formatName(der.expect(issuer, der.TAG.sequence)),
    notBefore: readTime(notBefore),
    notAfter: readTime(notAfter),
    keyId: keyId && der.readBytes(keyId),
    ...readConstraints(findExtension(extensions, "basicConstraints")),
    ...formatAltNames(findAltNames(extensions)),
    fingerprint: (algorithm: "sha1" | "sha256") => hash(algorithm, bytes),
    /** Read on demand, since a certificate can be described whatever its kind of key. */
    publicKey: () => parsing(KIND, () => keyOfInfo(spki)),
    allows: (keyUsage: string) => parsing(KIND, () => allowsKeyUsage(extensions, keyUsage)),
    isSignedBy,
  };
}

export type Certificate = Readonly<ReturnType<typeof parse>>;

export const parseCertificate = (bytes: Buffer): Certificate => parsing(KIND, () => parse(bytes));

/** What a block holds, less the trust settings that are no part of a certificate. */
export const signedPart = ({ label, der: bytes }: PemBlock) =>
  label === TRUSTED_CERTIFICATE ? parsing(KIND, () => der.firstOf(bytes)) : bytes;

export const certificateOf = (block: PemBlock) => parseCertificate(signedPart(block));

/** The first certificate in the text. */
export const readCertificate = (text: string) => certificateOf(readPem(text, KIND));

export const readCertificates = (text: string) => readAllPem(text, KIND).map(certificateOf);
