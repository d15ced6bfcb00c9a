/** A number that neither `number` nor `bigint` holds exactly, kept as its digits. */
export class Decimal {
  /** Canonical, so that equal numbers have equal text, and valid as JSON. */
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  toString(): string {
    return this.text;
  }
}

/** Whole numbers of any size: a `number` up to 2^53 - 1, a `bigint` beyond, so that `===` compares them. */
export type Integer = number | bigint;

/** An exact number. Each value has one form only, the first of these that holds it. */
export type Numeric = Integer | Decimal;

const NUMBER = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,15}))?$/;

/** Beyond this many zeros a number keeps its exponent: `1e999999999` must not become a gigabyte of text. */
const MOST_PADDING = 400;

/** The number `sign digits × 10^exponent`, with no zero at either end of `digits`. */
interface Parts {
  sign: "" | "-";
  digits: string;
  exponent: number;
}

function split(text: string): Parts | undefined {
  const [, sign, whole = "", fraction = "", exponent = "0"] = NUMBER.exec(text) ?? [];
  if (whole + fraction === "") return undefined;
  const padded = (whole + fraction).replace(/^0+/, "");
  let end = padded.length;
  while (padded[end - 1] === "0") end--;
  if (end === 0) return { sign: "", digits: "", exponent: 0 };
  return {
    sign: sign === "-" ? "-" : "",
    digits: padded.slice(0, end),
    exponent: Number(exponent) - fraction.length + padded.length - end,
  };
}

function join({ sign, digits, exponent }: Parts): string {
  const point = digits.length + exponent;
  if (digits === "") return "0";
  if (exponent > MOST_PADDING || -point > MOST_PADDING) return `${sign}${digits}e${exponent}`;
  if (exponent >= 0) return sign + digits + "0".repeat(exponent);
  if (point > 0) return `${sign}${digits.slice(0, point)}.${digits.slice(point)}`;
  return `${sign}0.${"0".repeat(-point)}${digits}`;
}

/** The exact value of decimal text, or undefined if it is no number. */
export function parseNumber(text: string): Numeric | undefined {
  const parts = split(text);
  if (!parts) return undefined;
  const canonical = join(parts);
  const float = Number(canonical);
  if (parts.exponent >= 0) {
    if (Number.isSafeInteger(float)) return float;
    return canonical.length <= MOST_PADDING && !canonical.includes("e") ? BigInt(canonical) : new Decimal(canonical);
  }
  const rounded = split(String(float));
  return rounded && join(rounded) === canonical ? float : new Decimal(canonical);
}

export function isNumeric(value: unknown): value is Numeric {
  return typeof value === "number" || typeof value === "bigint" || value instanceof Decimal;
}

export function isInteger(value: unknown): value is Integer {
  return typeof value === "bigint" || Number.isInteger(value);
}

/** The nearest 64-bit float. */
export function toFloat(value: Numeric): number {
  return Number(String(value));
}

function partsOf(value: Numeric): Parts {
  const parts = split(String(value));
  if (!parts) throw new RangeError("not a finite number");
  return parts;
}

/** Negative, zero or positive as `a` is below, equal to or above `b`, with no rounding. */
export function compareNumbers(a: Numeric, b: Numeric): number {
  if (!(a instanceof Decimal || b instanceof Decimal)) return a < b ? -1 : a > b ? 1 : 0;
  const [x, y] = [partsOf(a), partsOf(b)];
  const signOf = ({ sign, digits }: Parts) => (digits === "" ? 0 : sign === "-" ? -1 : 1);
  if (signOf(x) !== signOf(y)) return signOf(x) - signOf(y);
  if (x.digits === y.digits && x.exponent === y.exponent) return 0;
  const magnitude = x.digits.length + x.exponent - (y.digits.length + y.exponent) || (x.digits < y.digits ? -1 : 1);
  return signOf(x) * Math.sign(magnitude);
}

const coefficient = ({ sign, digits }: Parts) => BigInt(sign + (digits || "0"));
const scaled = (digits: bigint, exponent: number) => parseNumber(`${digits}e${exponent}`) as Numeric;

export function addNumbers(a: Numeric, b: Numeric): Numeric {
  const [x, y] = [partsOf(a), partsOf(b)];
  const exponent = Math.min(x.exponent, y.exponent);
  const aligned = (parts: Parts) => coefficient(parts) * 10n ** BigInt(parts.exponent - exponent);
  return scaled(aligned(x) + aligned(y), exponent);
}

export function multiplyNumbers(a: Numeric, b: Numeric): Numeric {
  const [x, y] = [partsOf(a), partsOf(b)];
  return scaled(coefficient(x) * coefficient(y), x.exponent + y.exponent);
}
