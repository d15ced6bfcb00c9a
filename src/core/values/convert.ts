import { Failure } from "../../common/failure.ts";
import { formatPath, type Path, type Step } from "./path.ts";
import type { Type } from "./type.ts";
import { mapValues } from "./value.ts";

/** Thrown where a value does not have its type. It never quotes the value. */
export function mismatch(type: Type, path: Path): Failure {
  const place = path.length > 0 ? `The value of ${formatPath(path)}` : "The value";
  return new Failure("Value of the wrong type", `${place} is not a valid ${type.kind}.`);
}

export function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/**
 * Converts each item of a collection, tuple or object: the step that every codec shares. An object comes out with
 * exactly its type's members, since Terraform accepts no other: missing ones are null.
 */
export function convertItems<T>(
  type: Type,
  input: unknown,
  path: Path,
  convert: (type: Type, item: unknown, path: Path) => T,
): (T | null)[] | Record<string, T | null> {
  const inner = (itemType: Type, item: unknown, step: Step) =>
    item === null || item === undefined ? null : convert(itemType, item, [...path, step]);
  if ((type.kind === "list" || type.kind === "set") && Array.isArray(input)) {
    return input.map((item, index) => inner(type.element, item, index));
  }
  if (type.kind === "tuple" && Array.isArray(input) && input.length === type.elements.length) {
    return type.elements.map((element, index) => inner(element, input[index], index));
  }
  if (type.kind === "map" && isRecord(input)) {
    return mapValues(input, (item, key) => inner(type.element, item, { key }));
  }
  if (type.kind === "object" && isRecord(input)) {
    return mapValues(type.members, (member, name) =>
      inner(member, Object.hasOwn(input, name) ? input[name] : null, name),
    );
  }
  throw mismatch(type, path);
}
