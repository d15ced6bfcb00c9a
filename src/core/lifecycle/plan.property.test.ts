import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { anyText, keyed, objectOf, runs, valuesOf } from "../../../testing/driver/arbitraries.ts";
import { Driver } from "../../../testing/driver/driver.ts";
import { everything, sampleProvider } from "../../../testing/driver/sample-provider.ts";
import { mapValues, UNKNOWN } from "../values/value.ts";

/** Few labels, so that the objects of two configurations are often the same ones. */
const SPECIAL = {
  label: fc.constantFrom("a", "b", "c"),
  pinned: fc.constantFrom("x", ""),
  big: fc.bigInt({ min: 2n ** 53n, max: 2n ** 63n - 1n }),
  document: fc.constantFrom('{"a":1}', '{ "a": 1.0 }', "[]"),
  host: anyText.map((text) => `h${text}`.normalize()),
};

function configsOf(attributes) {
  return objectOf(
    mapValues(attributes, ({ type, presence }, name) => {
      if (presence === "computed") return fc.constant(null);
      const value =
        SPECIAL[name] ?? (type.nesting ? nestedOf(type.nesting) : type.rules ? fc.nat(3) : valuesOf(type, []));
      return presence === "required" ? value : fc.option(value, { freq: 2 });
    }),
  );
}

function nestedOf({ mode, attributes }) {
  const one = configsOf(attributes);
  if (mode === "map") return keyed(one, 2);
  if (mode === "set") return fc.uniqueArray(one, { maxLength: 3, selector: ({ label }) => label });
  return mode === "list" ? fc.array(one, { maxLength: 2 }) : one;
}

const steps = fc.array(
  fc.tuple(
    configsOf(everything.attributes),
    fc.subarray(["text", "exact", "pair", "host", "anything", "client", "many", "bag"]),
  ),
  { minLength: 1, maxLength: 3 },
);

// The driver fails any step that breaks Terraform's rules for a plan, or for a result of that plan.
test("any valid configuration plans, applies as planned, and then plans nothing", async () => {
  await fc.assert(
    fc.asyncProperty(steps, async (configs) => {
      const resource = new Driver(sampleProvider).resource(everything.name);
      for (const [config, late] of configs) {
        const early = {
          ...config,
          ...Object.fromEntries(late.filter((name) => config[name] !== null).map((name) => [name, UNKNOWN])),
        };
        assert.equal((await resource.apply(early, config)).errors, "");
        assert.equal((await resource.plan(config)).action, "none");
      }
    }),
    runs(150, 20_000),
  );
});
