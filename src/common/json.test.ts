import assert from "node:assert/strict";
import { test } from "node:test";
import { member, parseJson, sameJson, stringifyJson } from "./json.ts";

test("numbers keep their digits", () => {
  const text = '{"a":9007199254740993,"b":0.10000000000000000001}';
  assert.equal(stringifyJson(parseJson(text)), text);
});

test("a file saved on Windows reads like any other", () => {
  assert.deepEqual(parseJson('\uFEFF{\r\n "a": 1\r\n}\r\n'), { a: 1 });
});

test("keys that objects inherit are ordinary keys", () => {
  const value = parseJson('{"__proto__":{"a":1}}');
  assert.equal(member(value, "__proto__", "a"), 1);
  assert.equal(member(value, "constructor"), undefined);
  assert.equal(stringifyJson(value), '{"__proto__":{"a":1}}');
});

test("output is what jsonencode writes", () => {
  assert.equal(stringifyJson({ "😀": 1, "\uFFFD": 2, a: "<&>" }), '{"a":"\\u003c\\u0026\\u003e","\uFFFD":2,"😀":1}');
});

test("an error gives the place and none of the text", () => {
  assert.throws(
    () => parseJson('{"password":\n "hunter2" x}'),
    (error) => /line 2/.test(error.detail) && !error.message.includes("hunter2"),
  );
});

test("an error that has no place names the kind of fault", () => {
  for (const [text, fault] of [
    ["", /it is empty/],
    ["\uFEFF\r\n", /it is empty/],
    ['{"hunter2":', /it ends too early/],
    ['// hunter2\n{"a":1}', /such as a comment/],
    ['{"hunter2":NaN}', /NaN/],
    ["{\"a\":'hunter2'}", /without double quotes/],
  ]) {
    assert.throws(
      () => parseJson(text),
      ({ detail }) => fault.test(detail) && !detail.includes("hunter2"),
    );
  }
});

test("nesting is limited, and brackets inside strings do not count", () => {
  assert.deepEqual(parseJson('[["[[["]]', 2), [["[[["]]);
  assert.throws(() => parseJson("[[[]]]", 2), /limit is 2/);
});

test("meaning ignores key order and the spelling of numbers", () => {
  assert.ok(sameJson(parseJson('{"a":1.0,"b":[]}'), parseJson('{"b":[],"a":1}')));
  assert.ok(!sameJson(parseJson('{"a":null}'), parseJson('{"b":null}')));
  assert.ok(!sameJson([], {}));
});

test("exponents cannot blow a small text up", () => {
  assert.equal(stringifyJson(parseJson("[1e400]")).length, 403);
  assert.throws(() => parseJson(`[${"1e400,".repeat(10_000)}1]`), /numbers that are too long/);
});

test("keys are sorted as their UTF-8 bytes are", () => {
  const keys = ["b", "", "ab", "a", "\uFFFD", "😀", "😁", "é"];
  const expected = keys.toSorted((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  assert.deepEqual(Object.keys(JSON.parse(stringifyJson(Object.fromEntries(keys.map((key) => [key, 1]))))), expected);
});
