import type { Validator } from "../validators/validator.ts";
import type { ValueObject } from "../values/value.ts";
import { type Attribute, Derived, type Presence } from "./attribute.ts";
import type { Typed } from "./types.ts";

// Each builder takes only the options that make sense together, so an impossible attribute does not compile.

interface Shown {
  /** Hides the value in Terraform's output. It is still stored. */
  readonly sensitive?: boolean;
  /** What to use instead. Setting the attribute then gives a warning. */
  readonly deprecated?: string;
}

interface Checked<T> extends Shown {
  readonly validators?: readonly Validator<NoInfer<NonNullable<T>>>[];
}

export interface Stored<T> extends Checked<T> {
  /** A change of meaning replaces the resource. */
  readonly replace?: boolean;
  /** Whether two values mean the same, if the type does not know. The stored one is then kept, and nothing planned. */
  readonly equal?: (prior: NoInfer<NonNullable<T>>, next: NoInfer<NonNullable<T>>) => boolean;
}

interface WriteOnly<T> extends Checked<T> {
  /** Handlers get the value, but no plan or state does. So it cannot be compared, defaulted or computed. */
  readonly writeOnly: true;
}

interface Defaulted<T> extends Stored<T> {
  readonly default: NoInfer<T> | Derived<NoInfer<T>>;
}

interface Unset<T> extends Stored<T> {
  /** Left out, the value is the provider's to choose, and then stays as it is. */
  readonly computed?: boolean;
  /** `""`, 0, `[]` and `{}` mean the same as null. For states of providers that could not tell them apart. */
  readonly emptyIsUnset?: boolean;
}

/** Marks a nested object that its children's defaults can stand in for. */
export interface SelfDefaulting {
  readonly selfDefaulting: true;
}

const attribute = (presence: Presence, type: Typed, description: string, options?: object): Attribute => ({
  ...options,
  presence,
  type,
  description,
});

export function required<In, Out>(
  type: Typed<In, Out>,
  description: string,
  options: WriteOnly<In>,
): Attribute<"required", In, null>;
export function required<In, Out>(
  type: Typed<In, Out>,
  description: string,
  options?: Stored<In>,
): Attribute<"required", In, Out>;
export function required(type: Typed, description: string, options?: object): Attribute {
  return attribute("required", type, description, options);
}

export function optional<In, Out>(
  type: Typed<In, Out>,
  description: string,
  options: WriteOnly<In>,
): Attribute<"optional", In | null, null>;
export function optional<In, Out>(
  type: Typed<In, Out>,
  description: string,
  options: Defaulted<In>,
): Attribute<"defaulted", In, Out>;
export function optional<In, Out>(
  type: Typed<In, Out> & SelfDefaulting,
  description: string,
  options?: Stored<In>,
): Attribute<"defaulted", In, Out>;
export function optional<In, Out>(
  type: Typed<In, Out>,
  description: string,
  options?: Unset<In>,
): Attribute<"optional", In | null, Out | null>;
export function optional(type: Typed, description: string, options: object = {}): Attribute {
  if ("default" in options) return attribute("defaulted", type, description, options);
  // The default `{}` is an object with every child left out, so each then takes its own default.
  if ("selfDefaulting" in type && !("writeOnly" in options)) {
    return attribute("defaulted", type, description, { ...options, default: {} });
  }
  return attribute("optional", type, description, options);
}

/** An attribute that only the provider sets. It is unknown until created, and then stays unless a plan says otherwise. */
export function computed<In, Out>(type: Typed<In, Out>, description: string, options?: Shown) {
  return attribute("computed", type, description, options) as Attribute<"computed", never, Out>;
}

/** A default that follows other attributes. The description completes "Defaults to …". */
export function derived<T>(description: string, from: readonly string[], compute: (siblings: ValueObject) => T) {
  return new Derived(description, from, compute);
}
