import { bare, isKnown, mapValues, UNKNOWN, type Value, type ValueObject } from "../values/value.ts";
import { type Attribute, type Attributes, Derived } from "./attribute.ts";
import { type Child, mapAttributes, mapChildren } from "./children.ts";

/** A derived default sees the static ones, but no other derived one, so there can be no cycle. */
function derive({ from, compute }: Derived, attributes: Attributes, object: ValueObject): Value {
  const siblings = mapAttributes(attributes, object, (attribute, value) =>
    attribute.default instanceof Derived ? value : (value ?? attribute.default ?? null),
  );
  return from.every((name) => isKnown(siblings[name])) ? (compute(siblings) as Value) : UNKNOWN;
}

/** What stands for an attribute that is left out. Terraform wants absent blocks to be empty, not null. */
function fallback(
  { default: given, type: { nesting } }: Attribute,
  attributes: Attributes,
  object: ValueObject,
): Value {
  if (given instanceof Derived) return derive(given, attributes, object);
  if (!nesting?.block || nesting.mode === "single") return given ?? null;
  return nesting.mode === "list" || nesting.mode === "set" ? [] : {};
}

const childWithDefaults = (child: Child) => withDefaults(child.attributes, child.object);

/** One attribute of an object, with a default in place of each null, at any depth. */
export function withDefault(attributes: Attributes, object: ValueObject, name: string): Value {
  const attribute = attributes[name] as Attribute;
  const value = object[name] ?? null;
  const given = bare(value) === null ? (fallback(attribute, attributes, object) ?? value) : value;
  return mapChildren(attribute, given, childWithDefaults);
}

export function withDefaults(attributes: Attributes, object: ValueObject): ValueObject {
  return mapValues(attributes, (_, name) => withDefault(attributes, object, name));
}
