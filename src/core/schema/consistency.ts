// Checks a handler's result against the schema and the plan, before Terraform would.
import { AttributeFailure, PROVIDER_BUG } from "../diagnostics.ts";
import { sameValue } from "../values/equality.ts";
import { hasType } from "../values/msgpack.ts";
import { formatPath, type Path } from "../values/path.ts";
import { itemType, type Type } from "../values/type.ts";
import {
  Dynamic,
  isArray,
  isKnown,
  isObject,
  own,
  UNKNOWN,
  unknownsToNull,
  type Value,
  type ValueObject,
} from "../values/value.ts";
import type { Attributes } from "./attribute.ts";
import { mapAttributes } from "./children.ts";
import { sameMeaning } from "./meaning.ts";

/** The first place where a result is not what the plan promised. */
function departure(type: Type | undefined, planned: Value, actual: Value | undefined, path: Path): Path | undefined {
  if (actual === undefined || !type) return path;
  if (planned === UNKNOWN) return isKnown(actual) ? undefined : path;
  if (planned instanceof Dynamic && actual instanceof Dynamic) {
    return departure(actual.type, planned.value, actual.value, path);
  }
  if (type.kind === "set" && isArray(planned) && isArray(actual)) {
    const fits = (a: Value, b: Value) => !departure(type.element, a, b, path);
    const matched = planned.every((a) => actual.some((b) => fits(a, b)));
    return matched && actual.every((b) => planned.some((a) => fits(a, b))) ? undefined : path;
  }
  if (isArray(planned) && isArray(actual) && planned.length === actual.length) {
    return planned.map((item, i) => departure(itemType(type, i), item, actual[i], [...path, i])).find(Boolean);
  }
  if (isObject(planned) && isObject(actual) && Object.keys(planned).length === Object.keys(actual).length) {
    const inside = ([key, item]: [string, Value]) =>
      departure(itemType(type, key), item, own(actual, key), [...path, type.kind === "map" ? { key } : key]);
    return Object.entries(planned).map(inside).find(Boolean);
  }
  return sameValue(type, planned, actual) ? undefined : path;
}

/** A base with a handler's results laid over it. Where both mean the same, the base's spelling stays. */
export function overlay(attributes: Attributes, base: ValueObject, results: Partial<ValueObject>): ValueObject {
  return mapAttributes(attributes, base, (attribute, value, name) => {
    const result = results[name];
    return result === undefined || sameMeaning(attribute, value, result) ? value : result;
  });
}

/** A plan completed by a handler's results, and the failure to report if they break that plan. */
export function complete(attributes: Attributes, planned: ValueObject, results: Partial<ValueObject>) {
  const actual = mapAttributes(attributes, overlay(attributes, planned, results), (attribute, value, name) => {
    // An argument that the provider could have chosen, and did not, stays unset.
    if (value === UNKNOWN) return attribute.presence === "optional" ? null : value;
    // One value that cannot be encoded must not cost the whole state of something that now exists.
    return value === planned[name] || hasType(attribute.type, value) ? value : UNKNOWN;
  });
  const path = Object.entries(attributes)
    .map(([name, { type }]) => departure(type, planned[name] ?? null, actual[name], [name]))
    .find(Boolean);
  const detail =
    path && `The provider left ${formatPath(path)} unknown, or gave it a value that the plan does not allow.`;
  return {
    state: unknownsToNull(actual) as ValueObject,
    failure: path && new AttributeFailure(path, "Result does not match the plan", `${detail} ${PROVIDER_BUG}`),
  };
}
