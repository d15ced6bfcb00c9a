/** PKCS #12 files (RFC 7292) with the algorithms that OpenSSL 3 writes: AES-256-CBC, PBKDF2 and HMAC-SHA-256. */
import { createCipheriv, createHmac, hash, type KeyObject, pbkdf2, randomBytes } from "node:crypto";
import { promisify } from "node:util";
import * as der from "./der.ts";
import { hashIdentifier } from "./signature.ts";

const OID = {
  data: "1.2.840.113549.1.7.1",
  encryptedData: "1.2.840.113549.1.7.6",
  pbes2: "1.2.840.113549.1.5.13",
  pbkdf2: "1.2.840.113549.1.5.12",
  hmacWithSha256: "1.2.840.113549.2.9",
  aes256Cbc: "2.16.840.1.101.3.4.1.42",
  shroudedKeyBag: "1.2.840.113549.1.12.10.1.2",
  certificateBag: "1.2.840.113549.1.12.10.1.3",
  x509Certificate: "1.2.840.113549.1.9.22.1",
  localKeyId: "1.2.840.113549.1.9.21",
} as const;

const ITERATIONS = 10_000;
const KEY_BYTES = 32;
const RANDOM_BYTES = 16;
const MAC_PURPOSE = 3;

const typed = (oid: string, content: der.Element, attributes?: der.Element | false) =>
  der.sequence([der.oid(oid), der.explicit(0, content), attributes]);

async function encrypt(plain: Buffer, password: string): Promise<{ scheme: der.Element; sealed: Buffer }> {
  const [salt, iv] = [randomBytes(RANDOM_BYTES), randomBytes(RANDOM_BYTES)];
  const key = await promisify(pbkdf2)(password, salt, ITERATIONS, KEY_BYTES, "sha256");
  const cipher = createCipheriv("aes-256-cbc", key, iv);
  const prf = der.sequence([der.oid(OID.hmacWithSha256), der.NULL]);
  const parameters = der.sequence([
    der.sequence([der.oid(OID.pbkdf2), der.sequence([der.octetString(salt), der.integer(ITERATIONS), prf])]),
    der.sequence([der.oid(OID.aes256Cbc), der.octetString(iv)]),
  ]);
  return {
    scheme: der.sequence([der.oid(OID.pbes2), parameters]),
    sealed: Buffer.concat([cipher.update(plain), cipher.final()]),
  };
}

/** The key of the MAC comes from a derivation of PKCS #12's own, which node:crypto lacks. */
async function authenticate(content: Buffer, password: string): Promise<der.Element> {
  const [{ default: pbe }, { default: sha256 }, { default: util }] = await Promise.all([
    import("node-forge/lib/pbe.js"),
    import("node-forge/lib/sha256.js"),
    import("node-forge/lib/util.js"),
  ]);
  const salt = randomBytes(RANDOM_BYTES);
  const forgeSalt = util.createBuffer(salt.toString("latin1"));
  const key = pbe.generatePkcs12Key(password, forgeSalt, MAC_PURPOSE, ITERATIONS, KEY_BYTES, sha256.create());
  const mac = createHmac("sha256", Buffer.from(key.getBytes(), "latin1")).update(content).digest();
  return der.sequence([
    der.sequence([hashIdentifier("sha256"), der.octetString(mac)]),
    der.octetString(salt),
    der.integer(ITERATIONS),
  ]);
}

/** Packs a key with its certificate and that certificate's chain, each in DER. */
export async function createPkcs12(key: KeyObject, leaf: Buffer, chain: readonly Buffer[], password: string) {
  // Importers pair the key with its certificate by this attribute.
  const pairing = der.set([
    der.sequence([der.oid(OID.localKeyId), der.set([der.octetString(hash("sha1", leaf, "buffer"))])]),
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
