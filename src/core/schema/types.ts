import { parseJson, sameJson } from "../../common/json.ts";
import { type Integer, isInteger, type Numeric } from "../../common/numbers.ts";
import { rule, type Validator } from "../validators/validator.ts";
import { oneOf } from "../validators/values.ts";
import type { Dynamic } from "../values/value.ts";
import type { Typed } from "./attribute.ts";

export type { Typed };

export type Infer<T extends Typed> = NonNullable<T["inferred"]>["in"];

/** Narrows a type by validators, as in `t.list(t.where(t.string, notEmpty))`. */
function where<T>(type: Typed<T>, ...rules: Validator<NoInfer<NonNullable<T>>>[]): Typed<T> {
  return { ...type, rules: [...(type.rules ?? []), ...(rules as Validator[])] };
}

function sameJsonText(a: string, b: string): boolean {
  try {
    return sameJson(parseJson(a), parseJson(b));
  } catch {
    return false;
  }
}

const string: Typed<string> = { kind: "string" };

const jsonThat = (parses: Validator<string>) => where<string>({ kind: "string", sameText: sameJsonText }, parses);

const isInt64 = (value: unknown) => isInteger(value) && BigInt.asIntN(64, BigInt(value)) === BigInt(value);

/** The types of attributes, parameters and results. */
export const t = {
  string,
  bool: { kind: "bool" } as Typed<boolean>,
  /** Any number, exactly. */
  number: { kind: "number" } as Typed<Numeric>,
  /** A whole number to count with: one that a JavaScript number holds exactly. */
  integer: where<number>({ kind: "number" }, rule("be a whole number below 2^53", Number.isSafeInteger)),
  /** A whole number that stays exact to 64 bits. */
  int64: where<Integer>({ kind: "number" }, rule("be a whole number that fits 64 bits", isInt64)),
  /** JSON text. Rewriting it without changing its meaning plans nothing. */
  json: jsonThat(rule("be JSON", (text) => void parseJson(text))),
  /** The same, with a rule that does the parsing and asks for more. */
  jsonThat,
  dynamic: { kind: "dynamic" } as Typed<Dynamic>,

  oneOf: <const T extends string>(choices: readonly T[]) => where(string, oneOf<string>(choices)) as Typed<T>,
  nullable: <T>(type: Typed<T>): Typed<T | null> => ({ ...type, nullable: true }),
  where,

  list: <T>(element: Typed<T>): Typed<readonly T[]> => ({ kind: "list", element }),
  set: <T>(element: Typed<T>): Typed<readonly T[]> => ({ kind: "set", element }),
  map: <T>(element: Typed<T>): Typed<Readonly<Record<string, T>>> => ({ kind: "map", element }),
  tuple: <const E extends readonly Typed[]>(...elements: E): Typed<{ readonly [I in keyof E]: Infer<E[I]> }> => ({
    kind: "tuple",
    elements,
  }),
  object: <M extends Record<string, Typed>>(members: M): Typed<{ readonly [K in keyof M]: Infer<M[K]> }> => ({
    kind: "object",
    members,
  }),
};
