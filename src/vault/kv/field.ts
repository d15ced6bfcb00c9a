import { type Json, member } from "../../common/json.ts";
import { type Place, pathOf } from "./store.ts";
import type { Version } from "./version-stamp.ts";

/** One field of a secret, whose other fields are somebody else's. */
export interface Field extends Place {
  readonly field: string;
}

export const nameOfField = (place: Field) => `The field ${JSON.stringify(place.field)} of ${pathOf(place)}`;

/** What a field holds. Null and `""` are how people keep a field's place, and count as nothing. */
export function fieldIn({ data }: Version, field: string): Json | undefined {
  const value = member(data, field);
  return value === null || value === "" ? undefined : value;
}

/** The fields of a version that hold text. */
export function textsIn({ data = {} }: Version): [field: string, content: string][] {
  return Object.entries(data).flatMap(([field, text]) => (typeof text === "string" && text ? [[field, text]] : []));
}
