import fc from "fast-check";
import { parseNumber } from "../../src/common/numbers.ts";
import { sameValue } from "../../src/core/values/equality.ts";
import { Dynamic, mapValues, UNKNOWN } from "../../src/core/values/value.ts";

/** The same cases on every run in CI, and many new ones under `make soak`. */
export const runs = (quick, long) => (process.env.SOAK ? { numRuns: long } : { numRuns: quick, seed: 1 });

const AWKWARD = [
  "",
  "__proto__",
  ":__proto__",
  ":",
  "constructor",
  "toString",
  "0",
  `\uFEFF${"long ".repeat(50)}`,
  "\0",
];
export const anyText = fc.oneof(
  fc.string({ unit: "binary" }).map((text) => text.normalize()),
  fc.constantFrom(...AWKWARD),
);

const anyNumber = fc
  .oneof(
    fc.integer(),
    fc.bigInt(),
    fc.constantFrom(2n ** 31n, 2n ** 32n, 2n ** 53n, 2n ** 63n - 1n, 2n ** 63n, -(2n ** 63n), 2n ** 64n),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.tuple(fc.bigInt(), fc.integer({ min: -600, max: 600 })).map(([digits, exponent]) => `${digits}e${exponent}`),
  )
  .map((number) => parseNumber(String(number)));

/** An object with a prototype and any keys, as the decoders make them. */
export const keyed = (values, maxLength = 3) =>
  fc.array(fc.tuple(anyText, values), { maxLength }).map(Object.fromEntries);

const { concrete } = fc.letrec((tie) => ({
  concrete: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom("string", "number", "bool").map((kind) => ({ kind })),
    fc.tuple(fc.constantFrom("list", "set", "map"), tie("concrete")).map(([kind, element]) => ({ kind, element })),
    fc.array(tie("concrete"), { maxLength: 3 }).map((elements) => ({ kind: "tuple", elements })),
    keyed(tie("concrete")).map((members) => ({ kind: "object", members })),
  ),
}));

export const anyType = fc.oneof({ arbitrary: concrete, weight: 5 }, fc.constant({ kind: "dynamic" }));

/** Values of a type. `blanks` are mixed in at every depth: null, unknown, or nothing. */
export function valuesOf(type, blanks = [null, UNKNOWN]) {
  const inner = (innerType) => valuesOf(innerType, blanks);
  const whole = {
    string: () => anyText,
    number: () => anyNumber,
    bool: () => fc.boolean(),
    dynamic: () => concrete.chain((actual) => inner(actual).map((value) => new Dynamic(actual, value))),
    list: () => fc.array(inner(type.element), { maxLength: 3 }),
    set: () =>
      fc.uniqueArray(inner(type.element), { maxLength: 3, comparator: (a, b) => sameValue(type.element, a, b) }),
    map: () => keyed(inner(type.element)),
    tuple: () => fc.tuple(...type.elements.map(inner)),
    object: () => objectOf(mapValues(type.members, inner)),
  }[type.kind]();
  return blanks.length === 0 ? whole : fc.oneof({ arbitrary: whole, weight: 5 }, fc.constantFrom(...blanks));
}

export function objectOf(members) {
  const names = Object.keys(members);
  return fc
    .tuple(...Object.values(members))
    .map((values) => Object.fromEntries(names.map((name, i) => [name, values[i]])));
}
