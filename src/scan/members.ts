// Takes the members of a state or plan. One of another shape than Terraform's is an error, never an empty result.
import { Failure } from "../common/failure.ts";
import { isJsonArray, isJsonObject, type Json, type JsonObject, member } from "../common/json.ts";

export const damaged = (what: string) => new Failure("Damaged state or plan", `${what} is not as Terraform writes it.`);

export function objectIn(parent: Json, key: string): JsonObject {
  const value = member(parent, key) ?? {};
  if (!isJsonObject(value)) throw damaged(`"${key}"`);
  return value;
}

export function listIn<Item extends Json>(parent: Json, key: string, fits: (item: Json) => item is Item) {
  const list = member(parent, key) ?? [];
  if (!isJsonArray(list) || !list.every(fits)) throw damaged(`"${key}"`);
  return list;
}

export const objectsIn = (parent: Json, key: string) => listIn(parent, key, isJsonObject);

/** Much of this text is printed, so it must be on one line. */
export function textIn(parent: Json, key: string, shape = /^\P{Cc}*$/u): string {
  const text = member(parent, key) ?? "";
  if (typeof text !== "string" || !shape.test(text)) throw damaged(`a resource's "${key}"`);
  return text;
}

const IDENTIFIER = /^[\p{ID_Continue}-]+$/u;

export function namesOf(resource: JsonObject, key: Json | undefined) {
  if (key !== undefined && typeof key !== "string" && typeof key !== "number") throw damaged("an instance's key");
  const isData = textIn(resource, "mode") === "data";
  return { isData, type: textIn(resource, "type", IDENTIFIER), name: textIn(resource, "name", IDENTIFIER), key };
}

/** OpenTofu lists ephemeral resources among the others, though it stores nothing of them. */
export const isKept = ({ mode }: JsonObject) => mode !== "ephemeral";
