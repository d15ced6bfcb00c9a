import { isJsonObject, type Json, type JsonObject, member, parseJson, stringifyJson } from "../common/json.ts";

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
  let bytes = stored;
  return {
    bytes: () => bytes,
    get: (key) => member(notesIn(bytes), key),
    set(key, value) {
      const { [key]: old, ...others } = notesIn(bytes);
      if (old === undefined && value === undefined) return;
      const notes = value === undefined ? others : { ...others, [key]: value };
      bytes = Buffer.from(Object.keys(notes).length > 0 ? stringifyJson(notes) : "");
    },
  };
}
