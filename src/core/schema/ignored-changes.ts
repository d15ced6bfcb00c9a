import type { ValueObject } from "../values/value.ts";
import type { Attributes } from "./attribute.ts";
import { mapAttributes, mapChildren } from "./children.ts";

/**
 * A configuration less the attributes, at any depth, that only the provider sets. Terraform copies their stored values
 * in when `ignore_changes` names them, and of a map only the keys that it names. Nobody asked for those values.
 */
export function withoutComputed(attributes: Attributes, config: ValueObject): ValueObject {
  return mapAttributes(attributes, config, (attribute, value) =>
    attribute.presence === "computed"
      ? null
      : mapChildren(attribute, value, (child) => withoutComputed(child.attributes, child.object)),
  );
}
