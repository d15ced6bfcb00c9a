import assert from "node:assert/strict";
import { test } from "node:test";
import { asConfigured } from "../../../testing/driver/wire.ts";
import { Decimal } from "../../common/numbers.ts";
import * as core from "../index.ts";
import { describe } from "../schema/describe.ts";
import { checkConfig } from "../schema/validate.ts";
import { formatPath } from "../values/path.ts";

const { block, optional, required, t, UNKNOWN } = core;

/** Each diagnostic as its severity's initial and its path. */
function found(attributes, config) {
  const diagnostics = checkConfig(attributes, asConfigured(attributes, config), { writeOnlyAllowed: true });
  return diagnostics.map(({ severity, path }) => `${severity[0]} ${formatPath(path)}`).join();
}

const number = (...validators) => optional(t.number, "A number.", { validators });

function assertAccepts(validator, good, bad, others = {}) {
  const attributes = { x: number(validator), a: number(), b: optional(t.number, "", { default: 3 }) };
  for (const x of [...good, null, UNKNOWN])
    assert.equal(found(attributes, { x, ...others }), "", `${validator.description}: ${String(x)}`);
  for (const x of bad) assert.equal(found(attributes, { x, ...others }), "e x", `${validator.description}: ${x}`);
}

test("bounds and choices are exact, and skip what is unknown or unset", () => {
  assertAccepts(core.atLeast(2n ** 53n + 1n), [2n ** 53n + 1n], [2n ** 53n]);
  assertAccepts(core.atMost(0.1), [0.1, -1], [new Decimal("0.10000000000000000001")]);
  assertAccepts(core.between(1, 3), [1, 3], [0, 3.5]);
  assertAccepts(core.oneOf([1, 2]), [2], [3]);
  assertAccepts(core.noneOf([1, 2]), [3], [2]);
});

test("sums and products count defaults, leave out what is unset, and wait for what is unknown", () => {
  assertAccepts(core.atLeastSumOf("a", "b"), [5, 6], [4], { a: 2 });
  assertAccepts(core.atMostSumOf("a", "b"), [3], [4]);
  assertAccepts(core.equalToSumOf("a", "b"), [0.3], [0.4], { a: 0.1, b: 0.2 });
  assertAccepts(core.equalToProductOf("a", "b"), [6], [5], { a: 2 });
  assertAccepts(core.equalToProductOf("a", "b"), [1, 2], [], { a: UNKNOWN });
});

test("integers refuse fractions, and anything beyond their size", () => {
  const attributes = { small: optional(t.integer, ""), big: optional(t.int64, "") };
  assert.equal(found(attributes, { small: 2 ** 53 - 1, big: -(2n ** 63n) }), "");
  assert.equal(found(attributes, { small: 1.5, big: new Decimal("1.00000000000000000001") }), "e small,e big");
  assert.equal(found(attributes, { small: 2n ** 53n, big: 2n ** 63n }), "e small,e big");
});

test("a relation is broken only if no outcome of the unknowns could mend it", () => {
  const states = [null, 1, UNKNOWN];
  const brokenAt = (validator) =>
    states.flatMap((x) =>
      states.flatMap((a) => (found({ x: number(validator), a: number() }, { x, a }) ? [[x, a]] : [])),
    );
  assert.deepEqual(brokenAt(core.alsoRequires("a")), [[1, null]]);
  assert.deepEqual(brokenAt(core.conflictsWith("a")), [[1, 1]]);
  assert.deepEqual(brokenAt(core.atLeastOneOf("a")), [[null, null]]);
  assert.deepEqual(brokenAt(core.exactlyOneOf("a", "x")), [
    [null, null],
    [1, 1],
  ]);
});

test("references go to siblings, up, from the top, and down into every block", () => {
  const attributes = {
    top: number(core.atLeastSumOf("outer/inner/n"), core.alsoRequires("outer")),
    outer: block.list(
      {
        m: number(),
        inner: block.map({ n: number(core.atMostSumOf("../m")), o: number(core.conflictsWith("/top")) }, ""),
      },
      "",
    ),
  };
  const outer = [
    { m: 2, inner: { a: { n: 2 } } },
    { m: 5, inner: { b: { n: 3 } } },
  ];
  assert.equal(found(attributes, { top: 5, outer }), "");
  assert.equal(found(attributes, { top: 4, outer }), "e top");
  assert.equal(found(attributes, { top: 4 }), "e top");
  assert.equal(found(attributes, { top: 4, outer: UNKNOWN }), "");
  assert.equal(
    found(attributes, { top: 9, outer: [{ m: 1, inner: { a: { n: 2, o: 1 } } }] }),
    'e outer[0].inner["a"].n,e outer[0].inner["a"].o',
  );
});

test("all, any, and any with every warning", () => {
  const [low, high] = [core.atMost(1), core.atLeast(9)];
  const doubtful = (validator) => core.all(core.advisory(core.noneOf([0, 5, 9])), validator);
  const outcome = (validator, x) => found({ x: number(validator) }, { x });
  assert.equal(outcome(core.all(low, high), 5), "e x,e x");
  assert.equal(outcome(core.any(low, high), 9), "");
  assert.equal(outcome(core.any(low, high), 5), "e x");
  assert.equal(outcome(core.any(doubtful(low), high), 9), "");
  assert.equal(outcome(core.any(doubtful(low), high), 0), "w x");
  assert.equal(outcome(core.anyWithAllWarnings(doubtful(low), high), 9), "w x");
  assert.equal(outcome(core.anyWithAllWarnings(doubtful(low), high), 5), "w x,e x");
});

test("items are checked beside unknown ones, and are not null unless their type allows it", () => {
  const attributes = {
    a: optional(t.list(t.where(t.string, core.notEmpty)), ""),
    b: optional(t.map(t.nullable(t.string)), ""),
  };
  assert.equal(found(attributes, { a: [UNKNOWN, "", null], b: { k: null } }), "e a[1],e a[2]");
});

test("required, read-only, deprecated, and the number of blocks", () => {
  const attributes = {
    a: required(t.string, ""),
    b: core.computed(t.string, ""),
    c: optional(t.string, "", { deprecated: "Use a." }),
    d: block.map({}, "", { min: 1, max: 2 }),
  };
  assert.equal(found(attributes, { b: "", c: "" }), "e a,e b,w c,e d");
  assert.equal(found(attributes, { a: "", d: { x: {}, y: {}, z: {} } }), "e d");
  assert.equal(found(attributes, { a: UNKNOWN, d: UNKNOWN }), "");
});

test("validators and defaults describe themselves", () => {
  const validators = [core.any(core.between(1, 3), core.oneOf([9])), core.conflictsWith("../a")];
  assert.equal(
    describe(optional(t.number, "A size.", { default: 2, replace: true, validators })),
    "A size. Must be from 1 to 3 or be `9`. Must not be set together with `a`. Defaults to `2`. Changing it replaces the resource.",
  );
});
