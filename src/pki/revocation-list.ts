/** Writes certificate revocation lists (RFC 5280, section 5). */
import * as der from "./der.ts";
import * as extensions from "./extensions.ts";
import { type Issuer, keyIdOf, time } from "./issue-certificate.ts";
import { publicKeyInfo } from "./key-parts.ts";
import { invalid } from "./pem.ts";
import { algorithmIdentifier, signEnvelope } from "./signature.ts";

const VERSION_2 = 1;
const MOST_SERIAL_BITS = 160n;

/** Digits after a leading zero are refused: that is how OpenSSL prints hexadecimal, and would revoke another serial. */
export function readSerial(written: string): bigint {
  const text = written.trim();
  const isDecimal = /^(0|[1-9]\d{0,48})$/.test(text);
  if (isDecimal || /^[\da-f]{1,2}(:[\da-f]{2}){1,20}$/i.test(text)) {
    const serial = BigInt(isDecimal ? text : `0x${text.replaceAll(":", "")}`);
    if (serial >> MOST_SERIAL_BITS === 0n) return serial;
  }
  throw invalid(
    "serial number",
    "Give it in decimal with no leading zero, as a certificate's id has it, or in hexadecimal with a colon between " +
      "the bytes, such as 3a:0f:9c or 00:7b. It can have at most 20 bytes.",
  );
}

export interface RevocationList {
  readonly number: number;
  readonly thisUpdate: Date;
  readonly nextUpdate: Date;
  readonly revoked: readonly { readonly serial: bigint; readonly at: Date }[];
}

export function issueRevocationList(list: RevocationList, { name, signer, keyId }: Issuer): Promise<Buffer> {
  const entries = list.revoked.map(({ serial, at }) => der.sequence([der.integer(serial), time(at)]));
  const content = der.sequence([
    der.integer(VERSION_2),
    algorithmIdentifier(signer),
    name,
    time(list.thisUpdate),
    time(list.nextUpdate),
    entries.length > 0 && der.sequence(entries),
    der.explicit(
      0,
      der.sequence([
        // A list must name its key, even if the CA's certificate does not.
        extensions.authorityKeyId(keyId ?? keyIdOf(publicKeyInfo(signer.key))),
        extensions.crlNumber(list.number),
      ]),
    ),
  ]);
  return signEnvelope(content, signer);
}
