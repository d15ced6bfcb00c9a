import { isJsonObject, type Json, type JsonObject, parseJson, sameJson, stringifyJson } from "../common/json.ts";
import type { Infer, Typed } from "./schema/types.ts";
import { valueFromJson } from "./values/json.ts";
import { mapValues } from "./values/value.ts";

/** Notes that Terraform stores beside a resource and shows to nobody. They are in the state file like anything else. */
export interface PrivateState {
  get(key: string): Json | undefined;
  /** Setting undefined removes the note. */
  set(key: string, value: Json | undefined): void;
}

/** Another provider's notes may be anything, and are none of ours. */
function notesIn(bytes: Uint8Array): JsonObject {
  try {
    const notes = bytes.length > 0 ? parseJson(Buffer.from(bytes).toString()) : null;
    return isJsonObject(notes) ? notes : {};
  } catch {
    return {};
  }
}

/** Terraform overwrites the notes with each reply, so `bytes` gives back what came unless a handler changed it. */
export function openPrivateState(stored: Uint8Array = new Uint8Array()): PrivateState & { bytes(): Uint8Array } {
  const notes = new Map(Object.entries(notesIn(stored)));
  let isChanged = false;
  return {
    bytes: () => (isChanged ? Buffer.from(notes.size > 0 ? stringifyJson(Object.fromEntries(notes)) : "") : stored),
    get: (key) => notes.get(key),
    set(key, value) {
      if (sameJson(notes.get(key), value)) return;
      isChanged = true;
      if (value === undefined) notes.delete(key);
      else notes.set(key, value);
    },
  };
}

/** Private state as a typed object. What is assigned to it is stored, and undefined removes a note. */
export type Notes<Types extends Record<string, Typed>> = { -readonly [K in keyof Types]: Infer<Types[K]> | undefined };

/** Gives a function that opens a handler's private state as these notes. One of another type reads as absent. */
export function defineNotes<Types extends Record<string, Typed>>(types: Types) {
  const accessors = mapValues(types, (type, key) => ({
    get(this: { stored: PrivateState }) {
      try {
        const note = this.stored.get(key);
        return note === undefined ? undefined : (valueFromJson(type, note) ?? undefined);
      } catch {
        return undefined;
      }
    },
    set(this: { stored: PrivateState }, value: Json | undefined) {
      this.stored.set(key, value);
    },
  }));
  const shared = Object.defineProperties({}, accessors);
  return (context: { readonly private: PrivateState }) =>
    Object.assign(Object.create(shared), { stored: context.private }) as Notes<Types>;
}
