import type { Unknown } from "../values/value.ts";
import type { Attribute, Attributes, Presence } from "./attribute.ts";

type Inferred<A extends Attribute> = NonNullable<A["inferred"]>;

/** The names of the attributes with a given presence. */
export type NamesOf<S extends Attributes, P extends Presence> = {
  [K in keyof S]: S[K]["presence"] extends P ? K : never;
}[keyof S];

/** What the user asked for, with defaults filled in and write-only values present. */
export type Arguments<S extends Attributes> = {
  readonly [K in keyof S as S[K]["presence"] extends "computed" ? never : K]: Inferred<S[K]>["in"];
};

/** What is stored. A computed attribute can be null there: after an import, or in a state older than the attribute. */
export type State<S extends Attributes> = {
  readonly [K in keyof S]: Inferred<S[K]>["out"] | (S[K]["presence"] extends "computed" ? null : never);
};

/** What a handler that makes something returns: every computed attribute, and any other that it filled in. */
export type Results<S extends Attributes> = Partial<State<S>> & {
  readonly [K in NamesOf<S, "computed">]: Inferred<S[K]>["out"];
};

/** Values before apply. An attribute with an unknown anywhere inside counts as unknown as a whole. */
export type Planning<T> = { readonly [K in keyof T]: T[K] | Unknown };
