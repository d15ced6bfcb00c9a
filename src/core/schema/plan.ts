import { bare, UNKNOWN, type Value, type ValueObject } from "../values/value.ts";
import type { Attribute, Attributes } from "./attribute.ts";
import { type Child, childrenOf, counterpart, mapAttributes, mapChildren } from "./children.ts";
import { isBlank, sameMeaning, sameObject } from "./meaning.ts";

/** An item of a set has no position, so its prior self is the one that it would leave unchanged. */
function priorInSet(attribute: Attribute, prior: Value, { attributes, object }: Child): ValueObject | undefined {
  return childrenOf(attribute, prior)
    .map((child) => child.object)
    .find((candidate) => sameObject(attributes, candidate, planObject(attributes, object, candidate)));
}

/** `prior` is undefined where the enclosing object is new. */
function planAttribute(attribute: Attribute, wanted: Value, prior: Value | undefined): Value {
  if (attribute.writeOnly) return null;
  if (bare(wanted) === null) {
    if (attribute.presence === "computed" || attribute.computed) return prior === undefined ? UNKNOWN : prior;
    return attribute.emptyIsUnset && prior !== undefined && isBlank(prior) ? prior : wanted;
  }
  if (attribute.type.nesting) {
    const inSet = attribute.type.kind === "set";
    return mapChildren(attribute, wanted, (child) => {
      const before = inSet ? priorInSet(attribute, prior ?? null, child) : counterpart(prior, child.steps);
      return planObject(child.attributes, child.object, before);
    });
  }
  // Terraform lets a stored value stand in for a configured one, but not a stored null.
  return prior !== undefined && prior !== null && sameMeaning(attribute, prior, wanted) ? prior : wanted;
}

/** The planned state for a configuration whose defaults are filled in. */
export function planObject(attributes: Attributes, config: ValueObject, prior: ValueObject | undefined): ValueObject {
  return mapAttributes(attributes, config, (attribute, wanted, name) =>
    planAttribute(attribute, wanted, prior?.[name]),
  );
}
