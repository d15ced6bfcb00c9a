// What Terraform demands of a provider's answers, written apart from the core so that it can catch the core out.
import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import { flagsOf } from "../../src/core/schema/attribute.ts";
import { Dynamic, isKnown, UNKNOWN } from "../../src/core/values/value.ts";

/** Terraform takes an attribute as configured, or as stored; it leaves the rest to a provider only if computed. */
export function assertValidPlan(attributes, config, prior, planned, path = "") {
  for (const [name, attribute] of Object.entries(attributes)) {
    const [wanted, stored, value] = [config[name], prior?.[name] ?? null, planned[name]];
    const at = `${path}${name}`;
    const { nesting } = attribute.type;
    // `ignore_changes` can put such an attribute in a configuration, where it binds nobody.
    if (attribute.presence === "computed") continue;
    if (attribute.writeOnly) assert.equal(value, null, `write-only ${at} is in the plan`);
    else if (wanted === null) assert.ok(value === null || flagsOf(attribute).computed, `${at} is planned but not set`);
    else if (!nesting || wanted === UNKNOWN) {
      const kept = stored !== null && isDeepStrictEqual(value, stored);
      assert.ok(kept || isDeepStrictEqual(value, wanted), `${at} is planned as neither configured nor stored`);
    } else if (nesting.mode === "single" || nesting.mode === "group") {
      assertValidPlan(nesting.attributes, wanted, stored, value, `${at}.`);
    } else {
      assert.deepEqual(Object.keys(value), Object.keys(wanted), `${at} has other items than configured`);
      for (const [key, item] of nesting.mode === "set" ? [] : Object.entries(wanted)) {
        if (item !== UNKNOWN) assertValidPlan(nesting.attributes, item, stored?.[key], value[key], `${at}.${key}.`);
      }
    }
  }
}

/** Whatever was known in a plan must stay as it was. */
export function assertKeepsPlan(type, planned, actual, path = "") {
  if (planned === UNKNOWN) return;
  if (isKnown(planned) && type.kind !== "set")
    return assert.deepEqual(actual, planned, `${path} differs from its plan`);
  if (planned instanceof Dynamic || planned === null) return assert.equal(actual === null, planned === null, path);
  if (type.kind === "set") {
    const isKept = (item) => !isKnown(item) || actual.some((other) => isDeepStrictEqual(item, other));
    return assert.ok(planned.every(isKept), `${path} lost a planned item`);
  }
  assert.deepEqual(Object.keys(actual), Object.keys(planned), `${path} has other items than planned`);
  for (const [key, item] of Object.entries(planned)) {
    assertKeepsPlan(type.element ?? type.members?.[key] ?? type.elements[key], item, actual[key], `${path}.${key}`);
  }
}
