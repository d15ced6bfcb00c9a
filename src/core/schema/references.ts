// Resolves the relative paths, such as `../name`, by which one attribute names another.
import type { Neighbour } from "../validators/validator.ts";
import type { Path } from "../values/path.ts";
import { bare, isEmpty, isKnown, UNKNOWN, type Value, type ValueObject } from "../values/value.ts";
import type { Attribute, Attributes } from "./attribute.ts";
import { childrenOf } from "./children.ts";
import { withDefault } from "./defaults.ts";

/** An object of a configuration, and the one that encloses it. */
export interface Scope {
  readonly attributes: Attributes;
  readonly object: ValueObject;
  readonly path: Path;
  readonly outer?: Scope;
}

/** Terraform sends no blocks as an empty collection, which for a validator is nothing written. */
export function asWritten({ type: { nesting } }: Attribute, value: Value): Value {
  return nesting?.block && nesting.mode !== "single" && isEmpty(value) ? null : bare(value);
}

/** Where a reference starts, and the names that it follows from there. */
export function startOf<S extends { readonly outer?: S }>(scope: S, reference: string): [S | undefined, string[]] {
  if (reference.startsWith("../")) return scope.outer ? startOf(scope.outer, reference.slice(3)) : [undefined, []];
  if (!reference.startsWith("/")) return [scope, reference.split("/")];
  return scope.outer ? startOf(scope.outer, reference) : [scope, reference.slice(1).split("/")];
}

function follow({ attributes, object, path: above }: Scope, [name = "", ...rest]: string[]): Neighbour[] {
  const attribute = attributes[name];
  if (!attribute) return [];
  const path = [...above, name];
  const configured = asWritten(attribute, object[name] ?? null);
  if (rest.length === 0) {
    return [{ path, configured, effective: configured ?? withDefault(attributes, object, name) }];
  }
  const children = childrenOf(attribute, configured);
  if (children.length > 0)
    return children.flatMap((child) => follow({ ...child, path: [...path, ...child.steps] }, rest));
  const value = isKnown(configured) ? null : UNKNOWN;
  return [{ path: [...path, ...rest], configured: value, effective: value }];
}

/** The attributes that a validator's reference leads to. See `Place`. */
export function findNeighbours(scope: Scope, reference: string): Neighbour[] {
  const [start, names] = startOf(scope, reference);
  return start ? follow(start, names) : [];
}
