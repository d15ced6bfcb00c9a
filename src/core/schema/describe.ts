// Adds an attribute's rules, default and replacement to its description.
import { type Json, stringifyJson } from "../../common/json.ts";
import { Dynamic, isEmpty } from "../values/value.ts";
import { type Attribute, Derived } from "./attribute.ts";
import type { Typed } from "./types.ts";

function defaultSentence({ default: given, type }: Attribute): string[] {
  if (given === undefined) return [];
  if (given instanceof Derived) return [`Defaults to ${given.description}.`];
  if (type.nesting?.mode === "single" && isEmpty(given)) return ["Defaults to the defaults of its attributes."];
  return [`Defaults to \`${stringifyJson((given instanceof Dynamic ? given.value : given) as Json)}\`.`];
}

/** An attribute's description, followed by what its schema says of it: rules, default and replacement. */
export function describe(attribute: Attribute): string {
  const { description, type, presence, validators = [] } = attribute;
  if (presence === "computed") return description;
  const itemRules = "element" in type ? ((type.element as Typed).rules ?? []) : [];
  return [
    description,
    ...[...(type.rules ?? []), ...validators].map((validator) => `Must ${validator.description}.`),
    ...itemRules.map((validator) => `Each item must ${validator.description}.`),
    ...defaultSentence(attribute),
    ...(attribute.replace ? ["Changing it replaces the resource."] : []),
  ].join(" ");
}
