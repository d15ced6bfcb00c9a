import { isJsonArray, isJsonObject, type Json, type JsonObject } from "../common/json.ts";

/** The object that a value is, or that it spells as JSON, as `data_json` does. */
export function asObject(value: Json | undefined): JsonObject | undefined {
  if (isJsonObject(value)) return value;
  try {
    return typeof value === "string" && /^\s*\{/.test(value) ? JSON.parse(value) : undefined;
  } catch {
    return undefined;
  }
}

/** A state file keeps the value of an attribute that takes any type beside that type. */
export function untyped(value: Json): Json {
  const isTyped = isJsonObject(value) && Object.keys(value).sort().join() === "type,value";
  return isTyped && /^(string|number|bool|dynamic|object|tuple|list|map|set)$/.test(String([value.type].flat()[0]))
    ? (value.value ?? null)
    : value;
}

/**
 * Visits each string, number and boolean in a value, with the nearest key above it. `open` may give a string's parts
 * to visit in its place. It does not recurse, since a state can nest deeper than the call stack.
 */
export function eachLeaf(
  root: Json | undefined,
  rootName: string,
  visit: (text: string, name: string) => void,
  open = (value: Json): Json | undefined => value,
): void {
  const waiting: [Json | undefined, string][] = [[root, rootName]];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [closed = null, name] = next;
    const value = open(closed) ?? closed;
    if (isJsonArray(value)) for (const item of value) waiting.push([item, name]);
    else if (isJsonObject(value)) for (const [key, item] of Object.entries(value)) waiting.push([item, key]);
    else if (value !== null) visit(String(value), name);
  }
}

/** All the text in a value, its keys included, as one string to search. */
export function textOf(value: Json | undefined): string {
  if (typeof value === "string") return value;
  const texts: string[] = [];
  const withKeys = (inner: Json) => (isJsonObject(inner) ? [Object.keys(inner), Object.values(inner)] : inner);
  eachLeaf(value, "", (text) => texts.push(text), withKeys);
  // The walk goes from last to first, and a key that is a list of lines must be read in order.
  return texts.reverse().join("\t");
}
