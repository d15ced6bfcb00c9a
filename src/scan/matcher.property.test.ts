import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { LEAST_LENGTH, matcherOf } from "./matcher.ts";

// With so few letters, values overlap, begin alike and contain each other.
const text = (minLength, maxLength) =>
  fc.string({ unit: fc.constantFrom("a", "a", "a", "b", "東"), minLength, maxLength });

test("the matcher finds what a search for each value finds, and gives a repeated value to its first owner", () => {
  const property = fc.property(
    fc.array(text(LEAST_LENGTH, 12), { maxLength: 40, size: "max" }),
    text(0, 9),
    (values, glue) => {
      const searched = values.filter((_, index) => index % 3 === 0).join(glue);
      const found = new Set();
      matcherOf(values.map((value, index) => [value, index]))(searched, (owner, length) => {
        assert.equal(length, values[owner].length);
        found.add(owner);
      });
      assert.deepEqual(
        found,
        new Set(values.filter((value) => searched.includes(value)).map((value) => values.indexOf(value))),
      );
    },
  );
  fc.assert(property, { numRuns: process.env.SOAK ? 50_000 : 500 });
});
