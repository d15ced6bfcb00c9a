import { Failure } from "./failure.ts";
import { compareNumbers, isNumeric, type Numeric, parseNumber } from "./numbers.ts";

/** JSON whose numbers keep every digit. Any key can occur, `__proto__` too: look keys up with `member`. */
export type Json = null | boolean | string | Numeric | readonly Json[] | JsonObject;
export interface JsonObject {
  readonly [key: string]: Json;
}

/** Room for the deepest secret inside any envelope, and far from the end of the call stack. */
const MOST_LEVELS = 1000;

export function isJsonArray(value: Json | undefined): value is readonly Json[] {
  return Array.isArray(value);
}

export function isJsonObject(value: Json | undefined): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !isNumeric(value);
}

/** The value under a path of keys, or undefined. Never anything inherited, such as `constructor`. */
export function member(value: Json | undefined, ...keys: string[]): Json | undefined {
  let at = value;
  for (const key of keys) at = isJsonObject(at) && Object.hasOwn(at, key) ? at[key] : undefined;
  return at;
}

/** The place of the next quote that has an even number of backslashes before it. */
function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let slashes = 0;
    while (text[end - slashes - 1] === "\\") slashes++;
    if (slashes % 2 === 0) return end;
  }
  return text.length;
}

/** One pass over the text outside its strings: how deep it nests, and whether a float might round a number. */
function survey(text: string): { levels: number; mayRound: boolean } {
  let [level, levels, digits, mayRound] = [0, 0, 0, false];
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if ((character >= "0" && character <= "9") || character === ".") {
      if (++digits > 15) mayRound = true;
      continue;
    }
    if (digits > 0 && (character === "e" || character === "E")) mayRound = true;
    digits = 0;
    if (character === "{" || character === "[") levels = Math.max(levels, ++level);
    else if (character === "}" || character === "]") level--;
    else if (character === '"') at = endOfString(text, at);
  }
  return { levels, mayRound };
}

/** Reads numbers exactly. Written out, `1e400` is 401 digits, so what that may add to a text is bounded. */
function exactNumbers(allowance: number) {
  let left = allowance;
  return (_key: string, value: unknown, { source = "" }: { source?: string } = {}): unknown => {
    if (typeof value !== "number") return value;
    const exact = parseNumber(source);
    left -= String(exact).length - source.length;
    if (exact !== undefined && left >= 0) return exact;
    throw new Failure(
      "JSON has numbers that are too long",
      "Written out without exponents, they would more than double its size.",
    );
  };
}

/** V8's message quotes the input, so only the place is taken from it, or where it gives none, the kind of fault. */
export function faultIn(text: string, error: unknown): string {
  const message = error instanceof Error ? error.message : "";
  const [, line, column] = /\(line (\d+) column (\d+)\)$/.exec(message) ?? [];
  if (line) return ` at line ${line}, column ${column}`;
  if (text.trim() === "") return ": it is empty";
  if (message.startsWith("Unexpected end")) return ": it ends too early";
  return ": where a value should be, it has something else, such as a comment, NaN, or text without double quotes";
}

/** Parses JSON, with or without a byte order mark. Throws a `Failure` that quotes none of it. */
export function parseJson(text: string, mostLevels = MOST_LEVELS): Json {
  const { levels, mayRound } = survey(text);
  if (levels > mostLevels) {
    throw new Failure("JSON is nested too deeply", `It is ${levels} levels deep, and the limit is ${mostLevels}.`);
  }
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""), mayRound ? exactNumbers(Math.max(text.length, 2 ** 20)) : undefined);
  } catch (error) {
    if (error instanceof Failure) throw error;
    throw new Failure(
      "Invalid JSON",
      `The text is not valid JSON${faultIn(text, error)}. It is not shown: it may be secret.`,
    );
  }
}

const ESCAPED_BY_GO = /[<>&\u2028\u2029]/g;
const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** The order of UTF-8 bytes is that of code points. UTF-16 differs only in putting surrogates too low. */
function byUtf8(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

function inByteOrder(value: Json): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (isJsonArray(value)) return `[${value.map(inByteOrder).join(",")}]`;
  if (!isJsonObject(value)) return String(value);
  const keys = Object.keys(value).sort(byUtf8);
  return `{${keys.map((key) => `${JSON.stringify(key)}:${inByteOrder(value[key] as Json)}`).join(",")}}`;
}

/** Compact JSON as Go and Terraform's `jsonencode` write it: keys in byte order, and `<`, `>` and `&` escaped. */
export const stringifyJson = (value: Json): string => inByteOrder(value).replace(ESCAPED_BY_GO, escaped);

const sameExactly = (a: Numeric, b: Numeric) => compareNumbers(a, b) === 0;

/** Whether two values mean the same, whatever the order of their keys. */
export function sameJson(a: Json | undefined, b: Json | undefined, sameNumber = sameExactly): boolean {
  if (isNumeric(a) && isNumeric(b)) return sameNumber(a, b);
  if (isJsonArray(a) && isJsonArray(b)) {
    return a.length === b.length && a.every((item, index) => sameJson(item, b[index], sameNumber));
  }
  if (!isJsonObject(a) || !isJsonObject(b)) return a === b;
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => sameJson(a[key], member(b, key), sameNumber));
}
