import { remembered } from "../../common/remembered.ts";
import { sameItems } from "../values/equality.ts";
import type { Path } from "../values/path.ts";
import { isArray, UNKNOWN, type Value, type ValueObject } from "../values/value.ts";
import type { Attribute, Attributes } from "./attribute.ts";
import { childrenOf, counterpart } from "./children.ts";
import { sameMeaning } from "./meaning.ts";

function canReplace({ replace, type }: Attribute): boolean {
  return replace === true || Object.values(type.nesting?.attributes ?? {}).some(canReplace);
}

function replacedAt(attribute: Attribute, prior: Value, planned: Value): Path[] {
  if (sameMeaning(attribute, prior, planned)) return [];
  const { nesting } = attribute.type;
  const hidden = planned === UNKNOWN || (isArray(planned) && planned.includes(UNKNOWN));
  if (attribute.replace || !nesting || hidden) return [[]];
  const [before, after] = [childrenOf(attribute, prior), childrenOf(attribute, planned)];
  const between = (a: ValueObject = {}, b: ValueObject = {}) => replacedPaths(nesting.attributes, a, b);
  // No path leads into a set, so the set as a whole is named.
  if (nesting.mode === "set")
    return sameItems(before, after, (a, b) => between(a.object, b.object).length === 0) ? [] : [[]];
  const removed = before.filter(({ steps }) => !counterpart(planned, steps));
  return [...after, ...removed].flatMap(({ steps }) =>
    between(counterpart(prior, steps), counterpart(planned, steps)).map((path) => [...steps, ...path]),
  );
}

const replacing = remembered((attributes: Attributes) =>
  Object.entries(attributes).filter(([, each]) => canReplace(each)),
);

/** The attributes, at any depth, whose change replaces the resource. */
export function replacedPaths(attributes: Attributes, prior: ValueObject, planned: ValueObject): Path[] {
  return replacing(attributes).flatMap(([name, attribute]) =>
    replacedAt(attribute, prior[name] ?? null, planned[name] ?? null).map((path) => [name, ...path]),
  );
}
