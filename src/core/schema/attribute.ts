import type { Validator } from "../validators/validator.ts";
import type { Type } from "../values/type.ts";
import type { Value, ValueObject } from "../values/value.ts";

/** What a schema adds to a type of Terraform's. */
interface Refinements {
  /** Checked wherever the type occurs, inside collections too. */
  readonly rules?: readonly Validator[];
  /** Whether null is allowed where it otherwise is not: as an item, a result, or a function's argument. */
  readonly nullable?: boolean;
  /** Set where the value is made of attributes, each with flags of its own. */
  readonly nesting?: Nesting;
}

/** A type, and the TypeScript types that handlers see for it: `In` among arguments, and `Out` in a state. */
export type Typed<In = unknown, Out = In> = Type & Refinements & { readonly inferred?: { in: In; out: Out } };

/**
 * Who gives an attribute its value: the user (`required`), the user or nobody (`optional`), the user or else the
 * schema (`defaulted`), or the provider alone (`computed`).
 */
export type Presence = "required" | "optional" | "defaulted" | "computed";

/** A default that is worked out from other attributes of the same object. It is unknown while one of them is. */
export class Derived<T = unknown> {
  readonly description: string;
  readonly from: readonly string[];
  /** Must depend on nothing else, since Terraform plans twice and compares. */
  readonly compute: (siblings: ValueObject) => T;

  constructor(description: string, from: readonly string[], compute: (siblings: ValueObject) => T) {
    this.description = description;
    this.from = from;
    this.compute = compute;
  }
}

/** One attribute or block of a schema. Handlers see it as `In` among their arguments, and as `Out` in a state. */
export interface Attribute<P extends Presence = Presence, In = unknown, Out = unknown> {
  readonly presence: P;
  readonly type: Typed;
  readonly description: string;
  readonly default?: Value | Derived;
  readonly computed?: boolean;
  readonly sensitive?: boolean;
  readonly writeOnly?: boolean;
  readonly emptyIsUnset?: boolean;
  readonly deprecated?: string;
  readonly replace?: boolean;
  readonly validators?: readonly Validator[];
  equal?(prior: Value, next: Value): boolean;
  /** Never set: it carries the handlers' types. */
  readonly inferred?: { in: In; out: Out };
}

export type Attributes = Readonly<Record<string, Attribute>>;

export interface Nesting {
  /** A `group` is a single block that is never null: left out, it is as if written empty. */
  readonly mode: "single" | "group" | "list" | "set" | "map";
  readonly attributes: Attributes;
  /** Set for a block, with the counts that it allows. */
  readonly block?: { readonly min: number; readonly max: number };
}

/** The flags that Terraform is told. It lets a provider fill in only what is marked computed. */
export function flagsOf({ presence, computed, emptyIsUnset }: Attribute) {
  return {
    required: presence === "required",
    optional: presence === "optional" || presence === "defaulted",
    computed: presence === "computed" || presence === "defaulted" || Boolean(computed || emptyIsUnset),
  };
}
