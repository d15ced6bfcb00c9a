// Keeps the earlier of two values that mean the same, such as JSON that was only reformatted.
import { sameItems, sameValue } from "../values/equality.ts";
import { isEmpty, isKnown, type Value, type ValueObject } from "../values/value.ts";
import type { Attribute, Attributes } from "./attribute.ts";
import { childrenOf, counterpart } from "./children.ts";

/** See `emptyIsUnset`. */
export const isBlank = (value: Value) => value === null || value === 0 || isEmpty(value);

/** Whether going from one value of an attribute to another changes nothing that matters. */
export function sameMeaning(attribute: Attribute, prior: Value, next: Value): boolean {
  if (attribute.emptyIsUnset && isBlank(prior) && isBlank(next)) return true;
  if (prior === null || next === null) return prior === next;
  if (!isKnown(prior) || !isKnown(next)) return false;
  if (prior === next || sameValue(attribute.type, prior, next) || attribute.equal?.(prior, next)) return true;
  const { nesting } = attribute.type;
  if (!nesting) return false;
  const [before, after] = [childrenOf(attribute, prior), childrenOf(attribute, next)];
  const same = (a: ValueObject | undefined, b: ValueObject) => a !== undefined && sameObject(nesting.attributes, a, b);
  if (nesting.mode === "set") return sameItems(before, after, (a, b) => same(a.object, b.object));
  return before.length === after.length && after.every(({ object, steps }) => same(counterpart(prior, steps), object));
}

export function sameObject(attributes: Attributes, prior: ValueObject, next: ValueObject): boolean {
  return Object.entries(attributes).every(([name, attribute]) =>
    sameMeaning(attribute, prior[name] ?? null, next[name] ?? null),
  );
}
