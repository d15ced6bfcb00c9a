import assert from "node:assert/strict";
import { test } from "node:test";
import { violations } from "../testing/driver/conventions.ts";
import { sampleProvider } from "../testing/driver/sample-provider.ts";
import { alsoRequires, atLeast, block, computed, derived, nested, optional, required, t } from "./core/index.ts";
import { provider } from "./provider.ts";

test("the served schema keeps the conventions", () => {
  assert.deepEqual(violations(provider), [
    // It holds no value, only keys; and hashicorp/vault's users have it in outputs that are not sensitive.
    "dataSources vault_kv_secret_subkeys_v2.data_json sounds secret, and is not sensitive",
  ]);
  assert.deepEqual(violations(sampleProvider), []);
});

test("each broken convention is found", () => {
  const text = "A text.";
  const hidden = optional(t.string, text, { writeOnly: true });
  const cases = [
    [{ camelCase: optional(t.string, text) }, /snake_case/],
    [{ count: optional(t.string, text) }, /reserves/],
    [{ a: optional(t.string, "") }, /description/],
    [{ a: optional(t.string, "Names, comma-separated.") }, /should be a list/],
    [{ admin_password: computed(t.string, text) }, /not sensitive/],
    [{ a: required(t.string, text, { default: "x" }) }, /required, and also/],
    [{ a: optional(t.string, text, { default: "x", computed: true }) }, /left to the provider/],
    [{ a: optional(t.string, text, { default: 1 }) }, /default that it would refuse/],
    [{ a: optional(t.integer, text, { default: 0, validators: [atLeast(1)] }) }, /default that it would refuse/],
    [{ a: optional(t.string, text, { default: derived("b", ["b"], () => "") }) }, /derives/],
    [{ a: optional(t.string, text, { writeOnly: true, replace: true }) }, /cannot be computed or compared/],
    [{ a: block.set({ hidden }, text) }, /inside a set/],
    [{ a: optional(nested.single({ b: optional(t.string, text) }), text, { writeOnly: true }) }, /so must its/],
    [{ a: optional(nested.single({ b: block.list({}, text) }), text) }, /block inside an attribute/],
    [{ a: block.list({}, text, { min: 2, max: 1 }) }, /no number of blocks/],
    [{ a: optional(t.list(t.object({ b: t.dynamic })), text) }, /dynamic type inside/],
    [{ a: optional(t.string, text, { validators: [alsoRequires("../a")] }) }, /names no attribute/],
  ];
  for (const [attributes, expected] of cases) {
    const found = violations({ ...sampleProvider, resources: [{ name: "x", description: text, attributes }] });
    assert.equal(found.length, 1, `${expected}: ${found}`);
    assert.match(found[0], expected);
  }
});
