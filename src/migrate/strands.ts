// What a value is made of: not its content, but which references it comes from, and where in it they lie.
import type { Declaration } from "./configuration.ts";
import type { Span, Step } from "./hcl/syntax.ts";

/** One mention of a declaration in an expression. */
export interface Reference {
  readonly from: Declaration;
  /** Undefined for an `each.value`, or the like in a `dynamic` block, that is no resource. */
  readonly target: Declaration | undefined;
  /** The part that names the target, such as `data.a.b`. */
  readonly head: Span;
  /** Set if the head is `self`, or an `each.value` that stands for one instance. Then it is empty, or `each.key`. */
  readonly impliedKey: string | undefined;
  readonly steps: readonly Step[];
  /** The names that `for` expressions around it have bound. */
  readonly bound: readonly string[];
  /** Whether Terraform may skip it or catch its error, as in a conditional or in `try`. */
  readonly isGuarded: boolean;
  /** The attributes that are taken from the target through this mention, however far from it. */
  readonly attributes: Set<string>;
  /** Its value, after its steps. */
  value: Value;
}

export interface Strand {
  readonly reference: Reference;
  /** The keys that lead to it within the value. */
  readonly path: readonly string[];
  /** What it is of the target. Undefined for an instance from which an attribute may yet be taken. */
  readonly attribute: string | undefined;
}

export type Value = readonly Strand[];

/** In a path, any key or index. */
export const ANY = "*";
/** As an attribute, all of them. */
export const WHOLE = "*";
/** As an attribute, only which instances there are. */
export const SHAPE = "#";

export function union(...values: Value[]): Value {
  const byReference = Map.groupBy(values.flat(), ({ reference }) => reference);
  return [...byReference.values()].flatMap((strands) => [
    ...new Map(strands.map((strand) => [JSON.stringify([strand.path, strand.attribute]), strand])).values(),
  ]);
}

/** The value as a member of an object or list. */
export const nested = (value: Value, key = ANY): Value => value.map((it) => ({ ...it, path: [key, ...it.path] }));

/** One member of the value. */
export function selected(value: Value, key = ANY): Value {
  return value.flatMap((strand) => {
    const [first, ...path] = strand.path;
    if (first !== undefined) return first === key || first === ANY || key === ANY ? { ...strand, path } : [];
    if (strand.attribute !== undefined) return strand;
    strand.reference.attributes.add(key);
    return { ...strand, attribute: key };
  });
}

/** A result of which any part may depend on any part of the value, as a function's may. */
export const blended = (value: Value): Value =>
  union(value.map((strand) => ({ ...strand, path: [], attribute: strand.attribute ?? WHOLE })));

/** What decides a collection's keys and length. */
export const shapeOf = (value: Value): Value => blended(value.filter(({ path }) => path.length === 0));

const isInstance = ({ attribute }: Strand) => attribute === undefined;

/** Whole instances keep their places. For the rest, Terraform may spread an ephemeral part over the whole result. */
const rearranged = (value: Value) => union(value.filter(isInstance), blended(value.filter((it) => !isInstance(it))));

const PASSING = /^(try|coalesce|coalescelist|concat|merge|values|tolist|tomap|slice|reverse|sensitive|nonsensitive)$/;

/** These make a whole module ephemeral if one of its outputs is. */
const SPREADING = /^(one|coalesce|coalescelist)$/;

const spread = (value: Value) =>
  value.flatMap((it) => (it.reference.target?.keyword === "module" ? blended([it]) : it));

export function called(name: string, operands: readonly Value[]): Value {
  const [first = [], ...rest] = SPREADING.test(name) ? operands.map(spread) : operands;
  if (name === "length" || name === "keys") return shapeOf(first);
  if (name === "one" || name === "element") return union(selected(rearranged(first)), blended(rest.flat()));
  const all = union(first, ...rest);
  return PASSING.test(name) ? rearranged(all) : blended(all);
}
