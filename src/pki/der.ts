/** DER in terms of buffers, over node-forge's ASN.1 codec. Readers throw a `RangeError` on anything unexpected. */
import asn1, { type Asn1 } from "node-forge/lib/asn1.js";

export type Element = Asn1;

/** Identifier bytes, with the class and the constructed bit. */
export const TAG = {
  boolean: 0x01,
  integer: 0x02,
  bitString: 0x03,
  octetString: 0x04,
  null: 0x05,
  oid: 0x06,
  utf8String: 0x0c,
  numericString: 0x12,
  printableString: 0x13,
  teletexString: 0x14,
  ia5String: 0x16,
  utcTime: 0x17,
  generalizedTime: 0x18,
  bmpString: 0x1e,
  sequence: 0x30,
  set: 0x31,
  /** Add the number in the brackets: `[2] IMPLICIT` on a simple type. */
  implicit: 0x80,
  /** Add the number in the brackets: `[0] EXPLICIT`, or `IMPLICIT` on a sequence or set. */
  explicit: 0xa0,
} as const;

const CONSTRUCTED = 0x20;
const STRICT = { strict: true, parseAllBytes: true, decodeBitStrings: false };

function element(tag: number, value: Element["value"]): Element {
  const constructed = (tag & CONSTRUCTED) !== 0;
  return { tagClass: tag & 0xc0, type: tag & 0x1f, constructed, composed: constructed, value };
}

export const primitive = (tag: number, bytes: Buffer) => element(tag, bytes.toString("latin1"));
export const text = (tag: number, value: string) => primitive(tag, Buffer.from(value));
/** node-forge itself turns this kind of text into UTF-16. */
export const bmpString = (value: string) => element(TAG.bmpString, value);
export const octetString = (bytes: Buffer) => primitive(TAG.octetString, bytes);
export const bitString = (bytes: Buffer, unusedBits = 0) =>
  primitive(TAG.bitString, Buffer.concat([Buffer.of(unusedBits), bytes]));
export const TRUE = element(TAG.boolean, "\xff");
export const NULL = element(TAG.null, "");

/** Leaves out the items that are absent, as optional fields are. */
export const sequence = (items: readonly (Element | false | undefined)[]) =>
  element(
    TAG.sequence,
    items.filter((item) => item !== false && item !== undefined),
  );
export const explicit = (number: number, ...items: Element[]) => element(TAG.explicit + number, items);

/** DER orders a set by its members' encodings. */
export function set(items: readonly Element[]): Element {
  const members = items.map((item) => ({ item, bytes: encode(item) })).sort((a, b) => a.bytes.compare(b.bytes));
  return element(
    TAG.set,
    members.map(({ item }) => item),
  );
}

/** A number that is not negative, big-endian, in as few bytes as hold it. */
export function unsignedBytes(value: bigint): Buffer {
  const hex = value.toString(16);
  return Buffer.from(hex.length % 2 ? `0${hex}` : hex, "hex");
}

/** The same with a clear sign bit, which is how both DER and SSH write integers. */
export function signedBytes(value: bigint): Buffer {
  const bytes = unsignedBytes(value);
  return bytes.readInt8() < 0 ? Buffer.concat([Buffer.of(0), bytes]) : bytes;
}

export const toBigInt = (bytes: Buffer) => BigInt(`0x0${bytes.toString("hex")}`);

export const integer = (value: number | bigint) => primitive(TAG.integer, signedBytes(BigInt(value)));

// node-forge's own conversion of object identifiers is wrong from 2.48 on, and for large arcs.
export function oid(dotted: string): Element {
  const [first = 0n, second = 0n, ...rest] = dotted.split(".").map(BigInt);
  const bytes = [first * 40n + second, ...rest].flatMap((arc) => {
    const digits = [Number(arc & 0x7fn)];
    for (let high = arc >> 7n; high > 0n; high >>= 7n) digits.unshift(Number(high & 0x7fn) | 0x80);
    return digits;
  });
  return primitive(TAG.oid, Buffer.from(bytes));
}

export const encode = (root: Element) => Buffer.from(asn1.toDer(root).getBytes(), "latin1");

/** The first element, where others follow it. */
export function firstOf(bytes: Buffer): Buffer {
  const first = encode(asn1.fromDer(bytes.toString("latin1"), { ...STRICT, parseAllBytes: false }));
  return bytes.subarray(0, first.length);
}

/** Accepts only what encodes back to the same bytes, so any part of the result can be copied or verified exactly. */
export function decode(bytes: Buffer): Element {
  const root = asn1.fromDer(bytes.toString("latin1"), STRICT);
  if (!encode(root).equals(bytes)) throw new RangeError("not DER");
  return root;
}

export const tagOf = (item: Element | undefined) =>
  item && item.tagClass | (item.constructed ? CONSTRUCTED : 0) | item.type;

export function expect(item: Element | undefined, tag: number): Element {
  if (!item || tagOf(item) !== tag) throw new RangeError("unexpected element");
  return item;
}

export function readItems(item: Element | undefined, tag: number = TAG.sequence): readonly Element[] {
  const { value } = expect(item, tag);
  if (typeof value === "string") throw new RangeError("not constructed");
  return value;
}

export function readBytes(item: Element | undefined, tag: number = TAG.octetString): Buffer {
  const { value } = expect(item, tag);
  if (typeof value !== "string") throw new RangeError("not primitive");
  return Buffer.from(value, "latin1");
}

/** The bytes of a bit string that holds a key or a signature. */
export const readBits = (item: Element | undefined) => readBytes(item, TAG.bitString).subarray(1);

const MOST_NUMBER_BYTES = 128;

/** Printing a number takes more than linear time, and no serial number or identifier is long. */
function readShort(item: Element | undefined, tag: number): Buffer {
  const bytes = readBytes(item, tag);
  if (bytes.length === 0 || bytes.length > MOST_NUMBER_BYTES) throw new RangeError("unreasonable length");
  return bytes;
}

export function readInteger(item: Element | undefined): bigint {
  const bytes = readShort(item, TAG.integer);
  return BigInt.asIntN(bytes.length * 8, toBigInt(bytes));
}

export function readOid(item: Element | undefined): string {
  const arcs: bigint[] = [];
  let arc = 0n;
  for (const byte of readShort(item, TAG.oid)) {
    arc = (arc << 7n) | BigInt(byte & 0x7f);
    if (byte & 0x80) continue;
    arcs.push(arc);
    arc = 0n;
  }
  const [joined, ...rest] = arcs;
  if (joined === undefined || arc !== 0n) throw new RangeError("unfinished identifier");
  const first = joined < 80n ? joined / 40n : 2n;
  return [first, joined - first * 40n, ...rest].join(".");
}
