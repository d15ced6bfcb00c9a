/** `ignore_changes`, with which Terraform puts stored values into the configuration that it asks a plan for. */
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { valuesOf } from "../../testing/driver/arbitraries.ts";
import { Driver } from "../../testing/driver/driver.ts";
import { everything, sampleProvider } from "../../testing/driver/sample-provider.ts";
import { locallySigned, ours, selfSigned } from "../../testing/pki/issuing.ts";
import { mapValues, UNKNOWN } from "../core/index.ts";
import { planResource } from "../core/lifecycle/resource.ts";
import { provider } from "../provider.ts";

const computedIn = ({ attributes }) =>
  Object.keys(attributes).filter((name) => attributes[name].presence === "computed");
const sampleOf = ({ type }, seed) => fc.sample(valuesOf(type, []), { numRuns: 1, seed })[0];

for (const type of provider.resources) {
  test(`${type.name}: an ignored computed attribute keeps its value, unless the type's plan changes it`, async () => {
    const prior = mapValues(type.attributes, (attribute) => sampleOf(attribute, 1));
    const plan = async (config, set) => {
      const resource = { ...type, plan: () => ({ set }) };
      return (await planResource(resource, { config, prior }, undefined, { context: () => ({}), served: {} })).planned;
    };
    for (const name of computedIn(type)) {
      // Ignoring one key of a map sends a value that is not the stored one.
      for (const sent of [prior[name], sampleOf(type.attributes[name], 2)]) {
        assert.deepEqual((await plan({ [name]: sent }, {}))[name], prior[name], name);
        assert.equal((await plan({ [name]: sent }, { [name]: UNKNOWN }))[name], UNKNOWN, name);
      }
    }
  });
}

test("ignored nested objects, which come with their computed attributes, plan nothing", async () => {
  const resource = new Driver(sampleProvider).resource(everything.name);
  const config = (label) => ({ one: { label }, bag: [{ label }], list_block: [{ label, inner: [{ label }] }] });
  await resource.converge(config("a"));
  resource.ignoring = ["one", "bag", "list_block", "client"];
  assert.partialDeepStrictEqual(await resource.plan(config("b")), { action: "none", errors: "" });
});

for (const kind of [selfSigned, locallySigned]) {
  const names = computedIn(provider.resources.find(({ name }) => name === kind.type));

  test(`${kind.type} is renewed when due and only then, whatever is ignored`, async () => {
    for (const args of [{}, kind.writeOnly(ours.keyPem, 1)]) {
      const resource = await kind.made(args);
      for (const ignoring of [...names.map((name) => [name]), [`${kind.keyName}_wo`], "all"]) {
        resource.ignoring = ignoring;
        assert.equal((await resource.converge(kind.config(args))).action, "none", `${ignoring}`);
        resource.state = { ...resource.state, validity_end_time: "2020-01-01T00:00:00Z" };
        assert.equal((await resource.converge(kind.config(args))).action, "replace", `${ignoring}`);
      }
    }
  });
}
