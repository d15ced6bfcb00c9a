import { createPublicKey, type KeyObject } from "node:crypto";
import { certificateOf } from "./certificate.ts";
import * as der from "./der.ts";
import { keyOfInfo, publicHalf } from "./key-parts.ts";
import { type PemBlock, type PemKind, parsing, readPem, unknownLabel } from "./pem.ts";
import { parsePrivateKey } from "./private-key.ts";
import { parseRequest } from "./request.ts";

function parsePublicKey(block: PemBlock): KeyObject {
  const { label, der: bytes } = block;
  if (label.startsWith("RSA")) {
    const spki = createPublicKey({ key: bytes, format: "der", type: "pkcs1" }).export({ format: "der", type: "spki" });
    return keyOfInfo(der.decode(spki));
  }
  // Some programs put the algorithm's name in the label of the usual format, so any label is worth a try.
  try {
    return keyOfInfo(der.decode(bytes));
  } catch (error) {
    throw label === "PUBLIC KEY" ? error : unknownLabel(block, 'the format that is labelled "PUBLIC KEY"');
  }
}

const READERS: Record<PemKind, (block: PemBlock) => KeyObject> = {
  "private key": (block) => publicHalf(parsePrivateKey(block)),
  "public key": (block) => parsing("public key", () => parsePublicKey(block)),
  "certificate request": (block) => parseRequest(block.der).publicKey,
  certificate: (block) => certificateOf(block).publicKey(),
};

/** The public key in the first block of one of these kinds. */
export function readPublicKey(text: string, ...kinds: PemKind[]): KeyObject {
  const block = readPem(text, ...kinds);
  return READERS[block.kind](block);
}
