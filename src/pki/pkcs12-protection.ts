/** The two ways in which a password encrypts and authenticates a PKCS #12 file. */
import { createCipheriv, createHmac, pbkdf2, randomBytes } from "node:crypto";
import { promisify } from "node:util";
import * as der from "./der.ts";

const OID = {
  pbes2: "1.2.840.113549.1.5.13",
  pbkdf2: "1.2.840.113549.1.5.12",
  hmacWithSha256: "1.2.840.113549.2.9",
  aes256Cbc: "2.16.840.1.101.3.4.1.42",
  pbeWithSha1And3Des: "1.2.840.113549.1.12.1.3",
} as const;

const DIGESTS = {
  sha1: { oid: "1.3.14.3.2.26", bytes: 20, load: () => import("node-forge/lib/sha1.js") },
  sha256: { oid: "2.16.840.1.101.3.4.2.1", bytes: 32, load: () => import("node-forge/lib/sha256.js") },
} as const;
type Digest = keyof typeof DIGESTS;

const ITERATIONS = 10_000;
const SALT_BYTES = 16;
const AES = { keyBytes: 32, ivBytes: 16 } as const;
const TRIPLE_DES = { keyBytes: 24, ivBytes: 8 } as const;
const PURPOSE = { key: 1, iv: 2, mac: 3 } as const;

/** PKCS #12's own derivation from a password, which node:crypto lacks. */
async function derivation(digest: Digest, password: string, salt: Buffer) {
  const [{ default: pbe }, { default: util }, { default: hash }] = await Promise.all([
    import("node-forge/lib/pbe.js"),
    import("node-forge/lib/util.js"),
    DIGESTS[digest].load(),
  ]);
  return (purpose: number, bytes: number) => {
    const forgeSalt = util.createBuffer(salt.toString("latin1"));
    const derived = pbe.generatePkcs12Key(password, forgeSalt, purpose, ITERATIONS, bytes, hash.create());
    return Buffer.from(derived.getBytes(), "latin1");
  };
}

function seal(algorithm: string, key: Buffer, iv: Buffer, plain: Buffer): Buffer {
  const cipher = createCipheriv(algorithm, key, iv);
  return Buffer.concat([cipher.update(plain), cipher.final()]);
}

async function withAes(plain: Buffer, password: string) {
  const [salt, iv] = [randomBytes(SALT_BYTES), randomBytes(AES.ivBytes)];
  const key = await promisify(pbkdf2)(password, salt, ITERATIONS, AES.keyBytes, "sha256");
  const prf = der.sequence([der.oid(OID.hmacWithSha256), der.NULL]);
  const parameters = der.sequence([
    der.sequence([der.oid(OID.pbkdf2), der.sequence([der.octetString(salt), der.integer(ITERATIONS), prf])]),
    der.sequence([der.oid(OID.aes256Cbc), der.octetString(iv)]),
  ]);
  return { scheme: der.sequence([der.oid(OID.pbes2), parameters]), sealed: seal("aes-256-cbc", key, iv, plain) };
}

async function withTripleDes(plain: Buffer, password: string) {
  const salt = randomBytes(SALT_BYTES);
  const derive = await derivation("sha1", password, salt);
  const [key, iv] = [derive(PURPOSE.key, TRIPLE_DES.keyBytes), derive(PURPOSE.iv, TRIPLE_DES.ivBytes)];
  const parameters = der.sequence([der.octetString(salt), der.integer(ITERATIONS)]);
  return {
    scheme: der.sequence([der.oid(OID.pbeWithSha1And3Des), parameters]),
    sealed: seal("des-ede3-cbc", key, iv, plain),
  };
}

const macWith = (digest: Digest) => async (content: Buffer, password: string) => {
  const { oid, bytes } = DIGESTS[digest];
  const salt = randomBytes(SALT_BYTES);
  const derive = await derivation(digest, password, salt);
  const mac = createHmac(digest, derive(PURPOSE.mac, bytes)).update(content).digest();
  return der.sequence([
    der.sequence([der.sequence([der.oid(oid), der.NULL]), der.octetString(mac)]),
    der.octetString(salt),
    der.integer(ITERATIONS),
  ]);
};

/** A reader that lacks AES also lacks SHA-256, so the cipher decides the digest. */
export const PROTECTIONS = {
  "AES-256": { encrypt: withAes, authenticate: macWith("sha256") },
  "3DES": { encrypt: withTripleDes, authenticate: macWith("sha1") },
} as const;

export type Encryption = keyof typeof PROTECTIONS;
export const ENCRYPTIONS = Object.keys(PROTECTIONS) as Encryption[];
