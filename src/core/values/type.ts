import { isJsonArray, isJsonObject, type Json } from "../../common/json.ts";
import { mapValues } from "../../common/map-values.ts";

/** A type of Terraform's. */
export type Type = (
  | { readonly kind: "string" | "number" | "bool" | "dynamic" }
  | { readonly kind: "list" | "set" | "map"; readonly element: Type }
  | { readonly kind: "tuple"; readonly elements: readonly Type[] }
  | { readonly kind: "object"; readonly members: Readonly<Record<string, Type>> }
) & {
  /** For strings: whether two different texts mean the same. */
  readonly sameText?: (a: string, b: string) => boolean;
};

export const DYNAMIC: Type = { kind: "dynamic" };

/** A type in Terraform's JSON notation. */
export function typeToJson(type: Type): Json {
  if ("element" in type) return [type.kind, typeToJson(type.element)];
  if (type.kind === "tuple") return [type.kind, type.elements.map(typeToJson)];
  return type.kind === "object" ? [type.kind, mapValues(type.members, typeToJson)] : type.kind;
}

export function typeFromJson(json: Json | undefined): Type {
  if (json === "string" || json === "number" || json === "bool" || json === "dynamic") return { kind: json };
  const [kind, inner] = isJsonArray(json) ? json : [];
  if (kind === "list" || kind === "set" || kind === "map") return { kind, element: typeFromJson(inner) };
  if (kind === "tuple" && isJsonArray(inner)) return { kind, elements: inner.map(typeFromJson) };
  if (kind === "object" && isJsonObject(inner)) return { kind, members: mapValues(inner, typeFromJson) };
  throw new TypeError("not a type");
}

/** The type of the item at an index or key, or undefined where the type has no such item. */
export function itemType(type: Type, at: number | string): Type | undefined {
  if ("element" in type) return (type.kind === "map") === (typeof at === "string") ? type.element : undefined;
  if (type.kind === "tuple") return typeof at === "number" ? type.elements[at] : undefined;
  return type.kind === "object" && Object.hasOwn(type.members, at) ? type.members[at] : undefined;
}
