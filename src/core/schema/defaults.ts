import { bare, isKnown, UNKNOWN, type Value, type ValueObject } from "../values/value.ts";
import { type Attribute, type Attributes, Derived } from "./attribute.ts";
import { mapAttributes, mapChildren } from "./children.ts";

/** What stands for an attribute that is left out. Terraform wants absent blocks to be empty, not null. */
function fallback({ default: given, type: { nesting } }: Attribute, siblings: () => ValueObject): Value {
  if (given instanceof Derived) {
    const known = given.from.every((name) => isKnown(siblings()[name]));
    return known ? (given.compute(siblings()) as Value) : UNKNOWN;
  }
  if (!nesting?.block || nesting.mode === "single") return given ?? null;
  return nesting.mode === "list" || nesting.mode === "set" ? [] : {};
}

/** The object with a default in place of each null, at any depth. */
export function withDefaults(attributes: Attributes, object: ValueObject): ValueObject {
  // A derived default sees the static ones, but no other derived one, so there can be no cycle.
  const siblings = () =>
    mapAttributes(attributes, object, (attribute, value) =>
      attribute.default instanceof Derived ? value : (value ?? attribute.default ?? null),
    );
  return mapAttributes(attributes, object, (attribute, value) =>
    mapChildren(attribute, bare(value) === null ? (fallback(attribute, siblings) ?? value) : value, (child) =>
      withDefaults(child.attributes, child.object),
    ),
  );
}
