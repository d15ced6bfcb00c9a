import { sameJson } from "../../common/json.ts";
import { compareNumbers, isNumeric } from "../../common/numbers.ts";
import { itemType, type Type, typeToJson } from "./type.ts";
import { Dynamic, isArray, isObject, own, UNKNOWN, type Value } from "./value.ts";

/** Whether each item of one side has an equal on the other. Sets hold no duplicates, so that makes them equal. */
export function sameItems<T>(a: readonly T[], b: readonly T[], same: (a: T, b: T) => boolean): boolean {
  return a.every((x) => b.some((y) => same(x, y))) && b.every((y) => a.some((x) => same(x, y)));
}

/**
 * Whether two values of a type mean the same: sets in any order, text in any Unicode form, JSON however it is
 * written. An unknown value equals nothing, not even another.
 */
export function sameValue(type: Type | undefined, a: Value | undefined, b: Value | undefined): boolean {
  if (!type || a === UNKNOWN || b === UNKNOWN) return false;
  if (typeof a === "string" && typeof b === "string") {
    return a === b || a.normalize() === b.normalize() || (type.sameText?.(a, b) ?? false);
  }
  if (isNumeric(a) && isNumeric(b)) return compareNumbers(a, b) === 0;
  if (a instanceof Dynamic && b instanceof Dynamic) {
    return sameJson(typeToJson(a.type), typeToJson(b.type)) && sameValue(a.type, a.value, b.value);
  }
  if (isArray(a) && isArray(b)) {
    if (type.kind === "set") return sameItems(a, b, (x, y) => sameValue(type.element, x, y));
    return a.length === b.length && a.every((item, index) => sameValue(itemType(type, index), item, b[index]));
  }
  if (!isObject(a) || !isObject(b)) return a === b;
  const keys = Object.keys(a);
  return (
    keys.length === Object.keys(b).length && keys.every((key) => sameValue(itemType(type, key), a[key], own(b, key)))
  );
}
