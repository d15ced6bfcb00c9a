import assert from "node:assert/strict";
import { test } from "node:test";
import { addNumbers, compareNumbers, Decimal, multiplyNumbers, parseNumber } from "./numbers.ts";

test("each number has one form, the smallest that holds it", () => {
  assert.equal(parseNumber("1.0"), 1);
  assert.equal(parseNumber("-0"), 0);
  assert.equal(parseNumber("1e3"), 1000);
  assert.equal(parseNumber("0.1"), 0.1);
  assert.equal(parseNumber("9007199254740993"), 9007199254740993n);
  assert.deepEqual(parseNumber("0.10000000000000000001"), new Decimal("0.10000000000000000001"));
});

test("a huge exponent stays an exponent", () => {
  assert.equal(String(parseNumber("1e999999999")), "1e999999999");
});

test("text that is no number is refused", () => {
  for (const text of ["", ".", "1e", "0x10", "Infinity", "1 "]) assert.equal(parseNumber(text), undefined);
});

test("comparing rounds nothing", () => {
  const ascending = ["-1e500", "-1", "0", "0.1", "0.10000000000000000001", "9007199254740993", "1e500"];
  for (const [i, a] of ascending.entries()) {
    for (const [j, b] of ascending.entries()) {
      assert.equal(Math.sign(compareNumbers(parseNumber(a), parseNumber(b))), Math.sign(i - j), `${a} ${b}`);
    }
  }
});

test("sums and products are exact", () => {
  assert.equal(addNumbers(0.1, 0.2), 0.3);
  assert.equal(multiplyNumbers(4294967297, 4294967297), 18446744082299486209n);
});
