import { mapValues } from "../../common/map-values.ts";
import { isNumeric, type Numeric } from "../../common/numbers.ts";
import type { Type } from "./type.ts";

export { mapValues };

/** A value that Terraform will only know at apply. What it may already know of it (a prefix, bounds) is dropped. */
export const UNKNOWN: unique symbol = Symbol("unknown");
export type Unknown = typeof UNKNOWN;

/** The value of a `dynamic` attribute, which brings its own type. */
export class Dynamic {
  readonly type: Type;
  readonly value: Value;

  constructor(type: Type, value: Value) {
    this.type = type;
    this.value = value;
  }
}

/** Lists, sets and tuples are arrays; maps and objects are plain objects. Only a type tells them apart. */
export type Value = null | boolean | string | Numeric | Unknown | Dynamic | readonly Value[] | ValueObject;
export interface ValueObject {
  readonly [key: string]: Value;
}

export function isArray(value: Value | undefined): value is readonly Value[] {
  return Array.isArray(value);
}

export function isObject(value: Value | undefined): value is ValueObject {
  return (
    typeof value === "object" && value !== null && !isArray(value) && !isNumeric(value) && !(value instanceof Dynamic)
  );
}

/** The value under a key, or undefined. A map's keys are the user's, so nothing inherited may answer. */
export function own(object: Value | undefined, key: string): Value | undefined {
  return isObject(object) && Object.hasOwn(object, key) ? object[key] : undefined;
}

/** Whether a value is known all the way down. */
export function isKnown<T>(value: T): value is Exclude<T, Unknown> {
  if (typeof value !== "object" || value === null) return value !== UNKNOWN;
  return value instanceof Dynamic ? isKnown(value.value) : Object.values(value).every(isKnown);
}

export function unknownsToNull(value: Value): Value {
  if (value === UNKNOWN) return null;
  if (value instanceof Dynamic) return new Dynamic(value.type, unknownsToNull(value.value));
  if (isArray(value)) return value.map(unknownsToNull);
  return isObject(value) ? mapValues(value, unknownsToNull) : value;
}

/** A dynamic value can be a null or an unknown that has a type. This drops that type, and leaves the rest alone. */
export function bare(value: Value): Value {
  return value instanceof Dynamic && (value.value === null || value.value === UNKNOWN) ? value.value : value;
}

/** Whether a value is `""`, `[]` or `{}`. */
export function isEmpty(value: Value | undefined): boolean {
  return value === "" || ((isArray(value) || isObject(value)) && Object.keys(value).length === 0);
}
