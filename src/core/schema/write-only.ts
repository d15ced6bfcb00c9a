import type { ValueObject } from "../values/value.ts";
import type { Attributes } from "./attribute.ts";
import { counterpart, mapAttributes, mapChildren } from "./children.ts";

/** The object with each write-only attribute, at any depth, taken from a configuration. */
export function withWriteOnly(
  attributes: Attributes,
  object: ValueObject,
  config: ValueObject | undefined,
): ValueObject {
  return mapAttributes(attributes, object, (attribute, value, name) => {
    if (attribute.writeOnly) return config?.[name] ?? null;
    return mapChildren(attribute, value, (child) =>
      withWriteOnly(child.attributes, child.object, counterpart(config?.[name], child.steps)),
    );
  });
}

/** The object as it may be stored. Every state passes through here on its way to Terraform. */
export function withoutWriteOnly(attributes: Attributes, object: ValueObject): ValueObject {
  return withWriteOnly(attributes, object, undefined);
}
