/** PKCS #12 files (RFC 7292). */
import { hash, type KeyObject } from "node:crypto";
import * as der from "./der.ts";
import { type Encryption, PROTECTIONS } from "./pkcs12-protection.ts";

const OID = {
  data: "1.2.840.113549.1.7.1",
  encryptedData: "1.2.840.113549.1.7.6",
  shroudedKeyBag: "1.2.840.113549.1.12.10.1.2",
  certificateBag: "1.2.840.113549.1.12.10.1.3",
  x509Certificate: "1.2.840.113549.1.9.22.1",
  friendlyName: "1.2.840.113549.1.9.20",
  localKeyId: "1.2.840.113549.1.9.21",
} as const;

export interface Pkcs12Options {
  readonly password: string;
  readonly encryption: Encryption;
  /** The name of the key's entry. */
  readonly alias?: string | null;
}

const typed = (oid: string, content: der.Element, attributes?: der.Element | false) =>
  der.sequence([der.oid(oid), der.explicit(0, content), attributes]);

const attribute = (oid: string, value: der.Element) => der.sequence([der.oid(oid), der.set([value])]);

/** Packs a key with its certificate and that certificate's chain, each in DER. */
export async function createPkcs12(key: KeyObject, leaf: Buffer, chain: readonly Buffer[], options: Pkcs12Options) {
  const { password, encryption, alias } = options;
  const { encrypt, authenticate } = PROTECTIONS[encryption];
  // Importers pair the key with its certificate by these attributes.
  const pairing = der.set([
    attribute(OID.localKeyId, der.octetString(hash("sha1", leaf, "buffer"))),
    ...(alias ? [attribute(OID.friendlyName, der.bmpString(alias))] : []),
  ]);
  const certificateBags = [leaf, ...chain].map((bytes, index) =>
    typed(OID.certificateBag, typed(OID.x509Certificate, der.octetString(bytes)), index === 0 && pairing),
  );
  const [certificates, secret] = await Promise.all([
    encrypt(der.encode(der.sequence(certificateBags)), password),
    encrypt(key.export({ type: "pkcs8", format: "der" }), password),
  ]);
  const sealedCertificates = der.sequence([
    der.oid(OID.data),
    certificates.scheme,
    der.primitive(der.TAG.implicit, certificates.sealed),
  ]);
  const keyBag = typed(OID.shroudedKeyBag, der.sequence([secret.scheme, der.octetString(secret.sealed)]), pairing);
  const safe = der.encode(
    der.sequence([
      typed(OID.encryptedData, der.sequence([der.integer(0), sealedCertificates])),
      typed(OID.data, der.octetString(der.encode(der.sequence([keyBag])))),
    ]),
  );
  const mac = await authenticate(safe, password);
  return der.encode(der.sequence([der.integer(3), typed(OID.data, der.octetString(safe)), mac]));
}
