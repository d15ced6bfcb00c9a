import assert from "node:assert/strict";
import { test } from "node:test";
import { t } from "../index.ts";
import { sameValue } from "./equality.ts";
import { dynamicFromJson, valueFromJson } from "./json.ts";
import { decodeValue, encodeValue } from "./msgpack.ts";
import { Dynamic, UNKNOWN } from "./value.ts";

const decoded = (type, hex) => decodeValue(type, Buffer.from(hex, "hex"));
const encoded = (type, value) => Buffer.from(encodeValue(type, value)).toString("hex");

test("an unknown is one with or without refinements", () => {
  assert.equal(decoded(t.string, "d40000"), UNKNOWN);
  assert.deepEqual(decoded(t.list(t.string), "91c7030c8101c2"), [UNKNOWN]);
  assert.equal(encoded(t.string, UNKNOWN), "d40000");
});

test("an encoded value stays as it is, whatever is encoded or refused after it", () => {
  const texts = ["first", "x".repeat(2045), "second", "y".repeat(100_000), "third"];
  const all = texts.map((text) => {
    assert.throws(() => encodeValue(t.list(t.string), [text, 1]));
    return encodeValue(t.string, text);
  });
  assert.deepEqual(
    all.map((bytes) => decodeValue(t.string, bytes)),
    texts,
  );
});

test("numbers arrive as integers, floats or text, and leave without rounding", () => {
  assert.equal(decoded(t.number, "d37fffffffffffffff"), 2n ** 63n - 1n);
  assert.equal(decoded(t.number, "cf0000000100000000"), 2 ** 32);
  assert.equal(decoded(t.number, "cb3fe0000000000000"), 0.5);
  assert.equal(decoded(t.number, "a3302e31"), 0.1);
  assert.equal(encoded(t.number, 0.1), "a3302e31");
  assert.equal(encoded(t.number, 2 ** 32), "cf0000000100000000");
});

test("what would crash Terraform is refused", () => {
  assert.throws(() => encodeValue(t.number, Number.NaN), /not a valid number/);
  assert.throws(() => encodeValue(t.object({ a: t.list(t.string) }), { a: [1] }), /a\[0\] is not a valid string/);
});

test("a length that the bytes do not back up is refused", () => {
  assert.throws(() => decoded(t.list(t.string), "ddffffffff"), /Unreadable/);
});

test("text leaves in the form that Terraform would give it", () => {
  assert.equal(decodeValue(t.string, encodeValue(t.string, "e\u0301")), "\u00e9");
  assert.ok(sameValue(t.string, "e\u0301", "\u00e9"));
});

test("sets compare by value, lists by position, and null is not empty", () => {
  const [a, b] = [{ k: "a" }, { k: "b" }];
  assert.ok(sameValue(t.set(t.map(t.string)), [a, b], [b, a]));
  assert.ok(!sameValue(t.set(t.map(t.string)), [a], [b]));
  assert.ok(!sameValue(t.list(t.map(t.string)), [a, b], [b, a]));
  assert.ok(!sameValue(t.string, "", null));
  assert.ok(!sameValue(t.list(t.string), [], null));
});

test("a state's dynamic value has its type beside it", () => {
  const value = valueFromJson(t.dynamic, { type: ["list", "number"], value: [1] });
  assert.deepEqual(value, new Dynamic({ kind: "list", element: { kind: "number" } }, [1]));
});

test("JSON of any depth that a secret may have becomes a dynamic value", () => {
  const deep = JSON.parse(`${'{"a":'.repeat(499)}[null,1,"x"]${"}".repeat(499)}`);
  assert.deepEqual(decodeValue(t.dynamic, encodeValue(t.dynamic, dynamicFromJson(deep))).value, deep);
});
