// Walks the objects inside a nested attribute or block, whatever collection holds them.
import { remembered } from "../../common/remembered.ts";
import type { Path } from "../values/path.ts";
import { isArray, isObject, mapValues, own, type Value, type ValueObject } from "../values/value.ts";
import type { Attribute, Attributes } from "./attribute.ts";

/** One object inside a nested attribute or block. */
export interface Child {
  readonly attributes: Attributes;
  readonly object: ValueObject;
  /** The way to it from its attribute. Empty for a single object. */
  readonly steps: Path;
}

export const entriesOf = remembered((attributes: Attributes) => Object.entries(attributes));

/** Changes each object of a nested attribute or block, whatever its mode. Anything else is returned as it is. */
export function mapChildren({ type: { nesting } }: Attribute, value: Value, change: (child: Child) => Value): Value {
  if (!nesting) return value;
  const { mode, attributes } = nesting;
  const visit = (object: Value, ...steps: Path) => (isObject(object) ? change({ attributes, object, steps }) : object);
  if (isArray(value)) return value.map((item, index) => visit(item, index));
  return mode === "map" && isObject(value) ? mapValues(value, (item, key) => visit(item, { key })) : visit(value);
}

export function childrenOf(attribute: Attribute, value: Value): Child[] {
  const children: Child[] = [];
  mapChildren(attribute, value, (child) => children.push(child));
  return children;
}

/** The object in the same position of another value of that attribute. Items of a set have no position. */
export function counterpart(other: Value | undefined, [step]: Path): ValueObject | undefined {
  const found =
    typeof step === "object" ? own(other, step.key) : typeof step === "number" && isArray(other) ? other[step] : other;
  return isObject(found) ? found : undefined;
}

/** Builds an object with exactly these attributes from another, whose missing ones count as null. */
export function mapAttributes(
  attributes: Attributes,
  object: ValueObject,
  change: (attribute: Attribute, value: Value, name: string) => Value,
): ValueObject {
  return mapValues(attributes, (attribute, name) => change(attribute, object[name] ?? null, name));
}
