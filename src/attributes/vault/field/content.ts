// What a field's content says, and how it compares with a state.
import { hash } from "node:crypto";
import { Failure } from "../../../common/failure.ts";
import type { Json } from "../../../common/json.ts";
import { AttributeFailure } from "../../../core/index.ts";
import { type Field, fieldIn, nameOfField } from "../../../vault/kv/field.ts";
import { lookBack, type Turn } from "../../../vault/kv/turn.ts";
import { type Stamp, stampOf, type Version } from "../../../vault/kv/version-stamp.ts";
import type { CustodyNotes } from "../custody/notes.ts";
import type { FieldKind, FieldState } from "./kind.ts";

/** A value of this kind, and what the state should say of it. Whatever else is there is never written over. */
export function examine(kind: FieldKind, state: FieldState, content: Json) {
  try {
    if (typeof content !== "string") throw new Failure("Not text", "It holds something other than a string.");
    return { content, observed: kind.observe(content, state) };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    const remedy = state.id
      ? "Mend it in Vault, or leave it there and run `terraform state rm` on this resource."
      : "Mend it before you adopt or import it, or choose another field.";
    throw new AttributeFailure(
      "field",
      `The field holds no usable ${kind.noun}`,
      `${nameOfField(state)} was left as it is. ${error.detail} ${remedy}`,
    );
  }
}

/** A state from before there was a note has only the number. */
export function seenBy({ version }: FieldState, { seen }: CustodyNotes): Stamp | undefined {
  return seen ? { version: seen.version, created: seen.created } : version ? { version, created: null } : undefined;
}

export function noteSeen(notes: CustodyNotes, current: Version): void {
  notes.seen = { ...stampOf(current), fields: Object.keys(current.data ?? {}).length };
  notes.deleted = undefined;
}

/** Whether a field holds a state's value. Undefined if that takes a version that Vault no longer has. */
export async function isStillThere(
  kind: FieldKind,
  state: FieldState,
  notes: CustodyNotes,
  turn: Turn,
  current: Version,
) {
  const content = fieldIn(current, state.field);
  if (typeof content !== "string") return false;
  const [recognised, seen] = [kind.recognises?.(content, state), seenBy(state, notes)];
  if (recognised !== undefined || !seen) return recognised;
  const then = await lookBack(turn, seen);
  // Vault drops only versions that are behind the current one. Otherwise this is another secret of the same name.
  if (!then && current.version <= seen.version) return false;
  return then?.data && fieldIn(then, state.field) === content;
}

const LARGEST_COUNTER = 2 ** 31 - 1;

/** The counter for a value that is new to a state. Counting would start again with each new object, so it is a hash. */
export function counterFor({ generated }: FieldKind, state: FieldState, content: string, foundIn: Version) {
  if (!generated) return {};
  const place: Field = state;
  const digest = hash("sha256", generated.identify(content, { ...place, ...stampOf(foundIn) }), "buffer");
  const counter = (digest.readUInt32BE() % LARGEST_COUNTER) + 1;
  return { [generated.counter]: counter === state[generated.counter] ? (counter % LARGEST_COUNTER) + 1 : counter };
}
