import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { anyType, runs, valuesOf } from "../../../testing/driver/arbitraries.ts";
import { Failure } from "../../common/failure.ts";
import { parseJson, stringifyJson } from "../../common/json.ts";
import { sameValue } from "./equality.ts";
import { valueFromJson } from "./json.ts";
import { decodeValue, encodeValue } from "./msgpack.ts";
import { isKnown } from "./value.ts";

const typed = (blanks) => anyType.chain((type) => fc.tuple(fc.constant(type), valuesOf(type, blanks)));

test("a value of any type survives msgpack, with its unknowns and every digit", () => {
  fc.assert(
    fc.property(typed(), ([type, value]) => {
      const back = decodeValue(type, encodeValue(type, value));
      assert.deepEqual(back, value);
      assert.equal(sameValue(type, back, value), isKnown(value));
    }),
    runs(1500, 100_000),
  );
});

test("a known value survives a state file's JSON", () => {
  const plain = typed([null]).filter(([type]) => type.kind !== "dynamic");
  fc.assert(
    fc.property(plain, ([type, value]) =>
      assert.deepEqual(valueFromJson(type, parseJson(stringifyJson(value))), value),
    ),
    runs(500, 50_000),
  );
});

const MARKER = "hunter2hunter2";
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255), fc.constantFrom("change", "insert", "cut")), {
  minLength: 1,
  maxLength: 4,
});

function damaged(bytes, changes) {
  const edited = [...bytes];
  for (const [where, byte, how] of changes) {
    edited.splice(
      where % (edited.length + 1),
      { change: 1, insert: 0, cut: edited.length }[how],
      ...(how === "cut" ? [] : [byte]),
    );
  }
  return Buffer.from(edited);
}

/** Damage may leave something valid. If not, the error is ours and quotes nothing. */
function assertOwnError(read) {
  try {
    read();
  } catch (error) {
    assert.ok(error instanceof Failure, `${error.name} escaped`);
    assert.ok(!error.message.includes("hunter"), error.message);
  }
}

test("damaged msgpack gives our own error", () => {
  fc.assert(
    fc.property(typed(), edits, ([inner, value], changes) => {
      const type = { kind: "tuple", elements: [{ kind: "string" }, inner] };
      assertOwnError(() => decodeValue(type, damaged(encodeValue(type, [MARKER, value]), changes)));
    }),
    runs(1500, 100_000),
  );
});

test("damaged JSON gives our own error", () => {
  fc.assert(
    fc.property(fc.json(), edits, (json, changes) => {
      assertOwnError(() => parseJson(damaged(Buffer.from(`{"a":"${MARKER}","b":${json}}`), changes).toString()));
    }),
    runs(1500, 100_000),
  );
});
