import { isJsonArray, isJsonObject, type Json, member } from "../../common/json.ts";
import { isNumeric, parseNumber } from "../../common/numbers.ts";
import { convertItems } from "./convert.ts";
import type { Path } from "./path.ts";
import { DYNAMIC, type Type, typeFromJson } from "./type.ts";
import { Dynamic, mapValues, type Value } from "./value.ts";

/** Reads a value as a state file holds it. Attributes that the type lacks are dropped, and missing ones are null. */
export function valueFromJson(type: Type, stored: unknown, path: Path = []): Value {
  const json = stored as Json;
  if (json === null) return null;
  // Older providers stored one primitive for another, and Terraform converts these too.
  if (type.kind === "string" && (typeof json !== "object" || isNumeric(json))) return String(json);
  if (type.kind === "bool" && ["true", "false"].includes(String(json))) return String(json) === "true";
  const number = type.kind === "number" && typeof json === "string" ? parseNumber(json) : json;
  if (type.kind === "number" && isNumeric(number)) return number;
  if (type.kind === "dynamic" && member(json, "type") !== undefined) {
    const actual = typeFromJson(member(json, "type"));
    return new Dynamic(actual, valueFromJson(actual, member(json, "value") ?? null, path));
  }
  return convertItems(type, json, path, valueFromJson);
}

function impliedType(json: Json): Type {
  if (json === null) return DYNAMIC;
  if (isJsonArray(json)) return { kind: "tuple", elements: json.map(impliedType) };
  if (isJsonObject(json)) return { kind: "object", members: mapValues(json, impliedType) };
  return { kind: typeof json === "string" ? "string" : typeof json === "boolean" ? "bool" : "number" };
}

/** JSON as a dynamic value, with the types that Terraform's `jsondecode` would give it. */
export function dynamicFromJson(json: Json): Dynamic {
  return new Dynamic(impliedType(json), json);
}
