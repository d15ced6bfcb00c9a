import { Decoder, Encoder, ExtData } from "@msgpack/msgpack";
import { Failure } from "../../common/failure.ts";
import { isNumeric, type Numeric, parseNumber } from "../../common/numbers.ts";
import { convertItems, isRecord, mismatch } from "./convert.ts";
import type { Path } from "./path.ts";
import { type Type, typeFromJson, typeToJson } from "./type.ts";
import { Dynamic, UNKNOWN, type Value } from "./value.ts";

/** Strings come as views of the `Buffer` that is being decoded. */
const text = (bytes: Uint8Array, start?: number, end?: number) => (bytes as Buffer).toString("utf8", start, end);

/** The library refuses the key `__proto__`, which users may write. So it gets a mark, as do keys that look marked. */
const KEY_MARK = ":";

function markedKey(bytes: Uint8Array, start: number, length: number): string {
  const key = text(bytes, start, start + length);
  return key === "__proto__" || key.startsWith(KEY_MARK) ? KEY_MARK + key : key;
}

const decoder = () =>
  new Decoder({
    useBigInt64: true,
    // The library's own text decoder drops a byte order mark, which would make a plan differ from its configuration.
    rawStrings: true,
    keyDecoder: { canBeCached: () => true, decode: markedKey },
    // Every extension is an unknown value: number 12 only adds what is known of it.
    extensionCodec: { tryToEncode: () => null, decode: () => UNKNOWN },
  });

function withoutMarks(raw: unknown): unknown {
  if (!isRecord(raw) || !Object.keys(raw).some((key) => key.startsWith(KEY_MARK))) return raw;
  return Object.fromEntries(
    Object.entries(raw).map(([key, item]) => [key.slice(key.startsWith(KEY_MARK) ? 1 : 0), item]),
  );
}

function numberFromWire(raw: unknown): Numeric | undefined {
  if (Number.isSafeInteger(raw)) return Number(raw) + 0;
  if (raw instanceof Uint8Array) return parseNumber(text(raw));
  return isNumeric(raw) ? parseNumber(String(raw)) : undefined;
}

function fromWire(type: Type, raw: unknown, path: Path): Value {
  if (raw === null || raw === UNKNOWN) return raw;
  if (type.kind === "bool" && typeof raw === "boolean") return raw;
  if (type.kind === "string" && raw instanceof Uint8Array) return text(raw);
  if (type.kind === "number") {
    const number = numberFromWire(raw);
    if (number !== undefined) return number;
  }
  if (type.kind === "dynamic" && Array.isArray(raw) && raw[0] instanceof Uint8Array) {
    const actual = typeFromJson(JSON.parse(text(raw[0])));
    return new Dynamic(actual, fromWire(actual, raw[1], path));
  }
  return convertItems(type, withoutMarks(raw), path, fromWire);
}

/** Decodes a value that Terraform sent. No bytes at all mean null. */
export function decodeValue(type: Type, bytes: Uint8Array | undefined): Value {
  if (!bytes?.length) return null;
  try {
    return fromWire(type, decoder().decode(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)), []);
  } catch (error) {
    if (error instanceof Failure) throw error;
    throw new Failure("Unreadable value", "Terraform sent a value that is not valid msgpack of the expected type.");
  }
}

/** Fractions and huge integers go as decimal text, the only form that rounds nothing. */
function numberToWire(value: Numeric): number | bigint | string {
  if (typeof value === "number" && value === (value | 0)) return value;
  const whole = typeof value === "bigint" || Number.isSafeInteger(value) ? BigInt(String(value)) : undefined;
  return whole !== undefined && BigInt.asIntN(64, whole) === whole ? whole : String(value);
}

const WIRE_UNKNOWN = new ExtData(0, new Uint8Array(1));

function toWire(type: Type, value: unknown, path: Path): unknown {
  if (value === null) return null;
  if (value === UNKNOWN) return WIRE_UNKNOWN;
  if (type.kind === "bool" && typeof value === "boolean") return value;
  if (type.kind === "string" && typeof value === "string") return value.toWellFormed().normalize();
  if (type.kind === "number" && isNumeric(value)) {
    // Terraform crashes on NaN, and cannot store an infinity.
    if (typeof value === "number" && !Number.isFinite(value)) throw mismatch(type, path);
    return numberToWire(value);
  }
  if (type.kind === "dynamic" && value instanceof Dynamic) {
    return [Buffer.from(JSON.stringify(typeToJson(value.type))), toWire(value.type, value.value, path)];
  }
  return convertItems(type, value, path, toWire);
}

const SMALL_BYTES = 2048;
const newEncoder = () =>
  new Encoder({ useBigInt64: true, maxDepth: Number.POSITIVE_INFINITY, initialBufferSize: SMALL_BYTES });

/** Making an encoder's buffer costs more than filling it, so a small one is wiped and used again. */
let spare: Encoder | undefined;

export function encodeValue(type: Type, value: Value): Uint8Array {
  const encoder = spare ?? newEncoder();
  spare = undefined;
  const encoded = encoder.encodeSharedRef(toWire(type, value, []));
  if (encoded.buffer.byteLength > SMALL_BYTES) return encoded;
  const copy = Buffer.from(encoded);
  encoded.fill(0);
  spare = encoder;
  return copy;
}

/** Whether a value could be encoded as this type. */
export function hasType(type: Type, value: Value): boolean {
  try {
    toWire(type, value, []);
    return true;
  } catch {
    return false;
  }
}
