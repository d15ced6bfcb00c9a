import { createPublicKey, type KeyObject } from "node:crypto";
import { parseCertificate } from "./certificate.ts";
import * as der from "./der.ts";
import { keyOfInfo, publicHalf } from "./key-parts.ts";
import { type PemBlock, type PemKind, parsing, readPem } from "./pem.ts";
import { parsePrivateKey } from "./private-key.ts";
import { parseRequest } from "./request.ts";

function parsePublicKey({ label, der: bytes }: PemBlock): KeyObject {
  const spki = label.startsWith("RSA")
    ? createPublicKey({ key: bytes, format: "der", type: "pkcs1" }).export({ format: "der", type: "spki" })
    : bytes;
  return keyOfInfo(der.decode(spki));
}

const READERS: Record<PemKind, (block: PemBlock) => KeyObject> = {
  "private key": (block) => publicHalf(parsePrivateKey(block)),
  "public key": (block) => parsing("public key", () => parsePublicKey(block)),
  "certificate request": (block) => parseRequest(block.der).publicKey,
  certificate: (block) => parseCertificate(block.der).publicKey(),
};

/** The public key in the first block of one of these kinds. */
export function readPublicKey(text: string, ...kinds: PemKind[]): KeyObject {
  const block = readPem(text, ...kinds);
  return READERS[block.kind](block);
}
