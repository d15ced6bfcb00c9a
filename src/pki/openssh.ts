/** SSH's encodings of keys: the public blob of RFC 4253, and OpenSSH's `openssh-key-v1` file. */
import { hash, type KeyObject } from "node:crypto";
import * as der from "./der.ts";
import {
  ecdsaScalar,
  ed25519Key,
  ed25519Seed,
  encodeSec1,
  keyOfSec1,
  publicBits,
  publicKeyInfo,
  rsaKey,
  rsaNumbers,
  sec1Of,
} from "./key-parts.ts";
import { CURVES, ECDSA_CURVES, type KeySpec, specOf, unsupportedKey } from "./key-spec.ts";
import { damaged, encryptedKey } from "./pem.ts";

const MAGIC = "openssh-key-v1\0";
const BLOCK_BYTES = 8;
const SEED_BYTES = 32;

type Field = string | Buffer | bigint;

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function pack(fields: readonly Field[]): Buffer {
  const parts = fields.map((field) => (typeof field === "bigint" ? der.signedBytes(field) : Buffer.from(field)));
  return Buffer.concat(parts.flatMap((part) => [uint32(part.length), part]));
}

function unpacker(bytes: Buffer) {
  let offset = 0;
  const take = (length: number) => {
    if (offset + length > bytes.length) throw damaged("private key");
    offset += length;
    return bytes.subarray(offset - length, offset);
  };
  const word = () => take(4).readUInt32BE();
  const field = () => take(word());
  return { take, word, field, text: () => field().toString("latin1"), number: () => der.toBigInt(field()) };
}

function publicFields({ algorithm, ecdsaCurve }: KeySpec, spki: der.Element): [string, ...Field[]] | undefined {
  const bits = publicBits(spki);
  if (algorithm === "ED25519") return ["ssh-ed25519", bits];
  if (algorithm === "RSA") {
    const [n, e] = der.readItems(der.decode(bits));
    return ["ssh-rsa", der.readBytes(e, der.TAG.integer), der.readBytes(n, der.TAG.integer)];
  }
  const { ssh } = CURVES[ecdsaCurve];
  return ssh && [`ecdsa-sha2-${ssh}`, ssh, bits];
}

/** A public key's type and blob, or undefined for P-224, which SSH does not have. */
export function sshPublicKey(spec: KeySpec, spki: der.Element): { type: string; blob: Buffer } | undefined {
  const fields = publicFields(spec, spki);
  return fields && { type: fields[0], blob: pack(fields) };
}

/** The content of an unencrypted key file with no comment, or undefined for P-224. */
export function encodeOpenssh(key: KeyObject): Buffer | undefined {
  const [spec, spki] = [specOf(key), publicKeyInfo(key)];
  const shown = publicFields(spec, spki);
  if (!shown) return undefined;
  const secretFields = (): Field[] => {
    if (spec.algorithm === "ECDSA") return [...shown, der.toBigInt(ecdsaScalar(sec1Of(key)))];
    if (spec.algorithm === "ED25519") return [...shown, Buffer.concat([ed25519Seed(key), publicBits(spki)])];
    const { n, e, d, qInv, p, q } = rsaNumbers(key);
    return [shown[0], n, e, d, qInv, p, q];
  };
  // It only tells whether a passphrase was right. Taken from the public key, it gives one key one text.
  const check = hash("sha256", pack(shown), "buffer").subarray(0, 4);
  const secret = Buffer.concat([check, check, pack([...secretFields(), ""])]);
  const padding = Buffer.from([1, 2, 3, 4, 5, 6, 7].slice(0, -secret.length & (BLOCK_BYTES - 1)));
  return Buffer.concat([
    Buffer.from(MAGIC),
    pack(["none", "none", ""]),
    uint32(1),
    pack([pack(shown), Buffer.concat([secret, padding])]),
  ]);
}

function readSecret({ text, field, number }: ReturnType<typeof unpacker>): KeyObject {
  const type = text();
  if (type === "ssh-rsa") {
    return rsaKey({ n: number(), e: number(), d: number(), qInv: number(), p: number(), q: number() });
  }
  if (type === "ssh-ed25519") {
    const point = field();
    return ed25519Key(field().subarray(0, SEED_BYTES), point);
  }
  if (type === "ssh-dss") throw unsupportedKey("a key of type DSA");
  if (type.startsWith("sk-")) throw unsupportedKey("a handle for a hardware security key");
  const name = text();
  const curve = ECDSA_CURVES.find((known) => CURVES[known].ssh === name);
  if (!curve) throw damaged("private key");
  const point = field();
  return keyOfSec1(encodeSec1(curve, field(), point));
}

export function decodeOpenssh(bytes: Buffer): KeyObject {
  const file = unpacker(bytes);
  if (file.take(MAGIC.length).toString("latin1") !== MAGIC) throw damaged("private key");
  const [cipher, _kdf, _kdfOptions] = [file.text(), file.field(), file.field()];
  if (cipher !== "none") throw encryptedKey();
  const [count, blob, secret] = [file.word(), file.field(), unpacker(file.field())];
  const [check, repeated] = [secret.word(), secret.word()];
  if (count !== 1 || check !== repeated) throw damaged("private key");
  const key = readSecret(secret);
  if (!sshPublicKey(specOf(key), publicKeyInfo(key))?.blob.equals(blob)) throw damaged("private key");
  return key;
}
