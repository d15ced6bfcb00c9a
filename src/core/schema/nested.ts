import { remembered } from "../../common/remembered.ts";
import type { Type } from "../values/type.ts";
import { mapValues } from "../values/value.ts";
import type { Attribute, Attributes, Nesting } from "./attribute.ts";
import type { SelfDefaulting, Stored } from "./builders.ts";
import type { Arguments, NamesOf, State } from "./inference.ts";
import type { Typed } from "./types.ts";

/** The type of an object with these attributes. */
export const objectType = remembered(
  (attributes: Attributes): Type => ({ kind: "object", members: mapValues(attributes, ({ type }) => type) }),
);

function nestedType<In, Out>(nesting: Nesting): Typed<In, Out> {
  const { mode, attributes } = nesting;
  const element = objectType(attributes);
  return mode === "single" || mode === "group" ? { ...element, nesting } : { kind: mode, element, nesting };
}

type Keyed<T> = Readonly<Record<string, T>>;

type DefaultsOf<S extends Attributes> = [NamesOf<S, "required">] extends [never]
  ? [NamesOf<S, "defaulted">] extends [never]
    ? unknown
    : SelfDefaulting
  : unknown;

/** Types whose members are attributes, as in `optional(nested.list({ … }), "…")`. */
export const nested = {
  /** Left out, it is made of its children's defaults, provided that one has a default and none is required. */
  single<S extends Attributes>(attributes: S) {
    const presences = Object.values(attributes).map(({ presence }) => presence);
    const selfDefaulting = presences.includes("defaulted") && !presences.includes("required");
    const type = { ...nestedType({ mode: "single", attributes }), ...(selfDefaulting && { selfDefaulting }) };
    return type as Typed<Arguments<S>, State<S>> & DefaultsOf<S>;
  },
  list: <S extends Attributes>(attributes: S) =>
    nestedType<readonly Arguments<S>[], readonly State<S>[]>({ mode: "list", attributes }),
  set: <S extends Attributes>(attributes: S) =>
    nestedType<readonly Arguments<S>[], readonly State<S>[]>({ mode: "set", attributes }),
  map: <S extends Attributes>(attributes: S) =>
    nestedType<Keyed<Arguments<S>>, Keyed<State<S>>>({ mode: "map", attributes }),
};

interface BlockOptions<T> extends Omit<Stored<T>, "sensitive"> {
  readonly min?: number;
  readonly max?: number;
}

/** What handlers see of a block in each mode, given what they see of one. */
interface Shapes<T> {
  single: T | null;
  group: T;
  list: readonly T[];
  set: readonly T[];
  map: Keyed<T>;
}

function blockOf<M extends Nesting["mode"]>(mode: M) {
  return <S extends Attributes>(
    attributes: S,
    description: string,
    options: BlockOptions<Shapes<Arguments<S>>[M]> = {},
  ) => {
    const { min = 0, max = Number.POSITIVE_INFINITY, ...rest } = options;
    const type = nestedType({ mode, attributes, block: { min, max } });
    const attribute = { ...(rest as object), presence: "optional", type, description };
    return attribute as Attribute<"optional", Shapes<Arguments<S>>[M], Shapes<State<S>>[M]>;
  };
}

/** Nested blocks. Their number always follows the configuration: a provider can neither add nor drop one. */
export const block = {
  single: blockOf("single"),
  group: blockOf("group"),
  list: blockOf("list"),
  set: blockOf("set"),
  map: blockOf("map"),
};
