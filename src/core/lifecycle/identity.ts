import { remembered } from "../../common/remembered.ts";
import type { Resource } from "../definitions/resource.ts";
import type { Attributes } from "../schema/attribute.ts";
import { mapAttributes } from "../schema/children.ts";
import { isKnown, type ValueObject } from "../values/value.ts";

/**
 * An identity is made of the resource's own attributes, so it has no schema of its own to keep in step. Its version
 * stays 0: Terraform and OpenTofu would not hand a state with a higher one back to the official provider.
 */
export const identityAttributes = remembered(
  ({ attributes, identity = [] }: Resource): Attributes =>
    Object.fromEntries(Object.entries(attributes).filter(([name]) => identity.includes(name))),
);

/** The identity of a state, if the type has one and the state settles it. Terraform takes none over half of one. */
export function identityOf(resource: Resource, state: ValueObject | null): ValueObject | undefined {
  if (!resource.identity || !state) return undefined;
  const attributes = identityAttributes(resource);
  const identity = mapAttributes(attributes, state, (_, value) => value);
  const whole = Object.entries(attributes).every(
    ([name, { presence }]) => presence !== "required" || state[name] !== null,
  );
  return whole && isKnown(identity) ? identity : undefined;
}
