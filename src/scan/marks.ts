// The two ways in which Terraform says which values are sensitive.
import { isJsonArray, isJsonObject, type Json, type JsonObject, member } from "../common/json.ts";
import type { Marked } from "./instance.ts";
import { damaged, listIn } from "./members.ts";
import { untyped } from "./values.ts";

function follow(attributes: JsonObject, steps: readonly Json[]): Marked {
  const path: string[] = [];
  let value: Json = attributes;
  for (const step of steps) {
    const key = member(step, "value", "value") ?? member(step, "value");
    if (typeof key === "string" && isJsonObject(value)) {
      path.push(key);
      value = member(value, key) ?? member(untyped(value), key) ?? null;
    } else {
      const list: Json = untyped(value);
      // An element of a set has no index, so the whole set counts.
      if (typeof key !== "number" || !isJsonArray(list)) break;
      value = list[key] ?? null;
    }
  }
  return { path, value: untyped(value) };
}

/** A mark on a whole object is one on each of its attributes. */
const byAttribute = (marked: Marked): Marked[] =>
  marked.path.length === 0 && isJsonObject(marked.value)
    ? Object.entries(marked.value).map(([name, value]) => ({ path: [name], value }))
    : [marked];

/** A state file lists the steps that lead to each marked value. */
export function markedByPaths(instance: JsonObject, attributes: JsonObject): Marked[] {
  return listIn(instance, "sensitive_attributes", isJsonArray).flatMap((steps) => {
    if (!steps.every(isJsonObject)) throw damaged('"sensitive_attributes"');
    return byAttribute(follow(attributes, steps));
  });
}

/** `terraform show -json` repeats the shape of the attributes, with `true` in place of each marked value. */
export function markedByShape(shape: Json | undefined, attributes: JsonObject): Marked[] {
  const marked: Marked[] = [];
  const waiting = [{ flags: shape, path: [] as string[], value: attributes as Json }];
  for (const { flags, path, value } of waiting) {
    if (flags === true) marked.push({ path, value });
    if (!isJsonArray(flags) && !isJsonObject(flags)) {
      if (typeof (flags ?? false) !== "boolean") throw damaged("a mark of sensitivity");
      continue;
    }
    for (const [key, inner] of Object.entries(flags)) {
      const part = isJsonArray(value) ? value[Number(key)] : member(value, key);
      waiting.push({ flags: inner, path: isJsonArray(flags) ? path : [...path, key], value: part ?? null });
    }
  }
  return marked.flatMap(byAttribute);
}
