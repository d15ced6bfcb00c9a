// The private state of every resource that keeps something in KV.
import { member, stringifyJson } from "../../../common/json.ts";
import { defineNotes, type PrivateState, t } from "../../../core/index.ts";

const stamp = { version: t.integer, created: t.nullable(t.string) };

const openNotes = defineNotes({
  /** The id in this object's label, once it has needed one. */
  owner: t.string,
  /** The version that was last seen to hold the value, and its number of fields, or for a whole secret of its own. */
  seen: t.object({ ...stamp, fields: t.integer }),
  /** The current version is deleted, or the mount is not there. */
  deleted: t.bool,
  /** Another resource's label is on the place. */
  taken: t.bool,
  /** The value is one that a refresh found and no apply has adopted, so it is not this object's to remove. */
  followed: t.bool,
  /** The id of the run that imported the object, until a configuration has been applied to it. */
  imported: t.string,
  /** The id of the run that moved a vault_generic_secret here, until the next refresh. */
  retyped: t.string,
  /** That secret's path, until a refresh has asked Vault where its mount ends. */
  generic_path: t.string,
  /** A value that was moved here from another type, until it is safe in Vault. */
  moved_value: t.string,
  /** The recipe of a write that failed, and that Vault may have carried out all the same. */
  attempted: t.string,
  /**
   * What the plan made of the object, for the second plan of a replacement and for the destroy. If the first plan says
   * that it `stays` and a second follows all the same, the user has forced it to be `replaced`.
   */
  fate: t.oneOf(["stays", "leaves", "replaced"]),
  /** The value whose fate that is, since the second plan does not get the prior state. */
  subject: t.object({ name: t.string, field: t.string, ...stamp }),
});

export type CustodyNotes = ReturnType<typeof openNotes>;

/** Rewrites what release 0.1.0 noted. */
function upgrade(stored: PrivateState): void {
  const [key, attempt] = [stored.get("moved_key"), stored.get("attempt")];
  if (key) stored.set("moved_value", key);
  if (attempt) stored.set("attempted", stringifyJson({ rotation: member(attempt, "rotation") ?? null }));
  // An apply has passed since the import, so a `rotation` that differs now is a real change.
  if (stored.get("imported") === "earlier") stored.set("imported", undefined);
  for (const name of ["moved_key", "attempt", "hand_over"]) stored.set(name, undefined);
}

export function notesOf(context: { readonly private: PrivateState }): CustodyNotes {
  upgrade(context.private);
  return openNotes(context);
}

/** Starts an apply with no trace of the plan, whose notes Terraform passes on and would then store. */
export function forgetPlan(notes: CustodyNotes): void {
  notes.fate = undefined;
  notes.subject = undefined;
}

/** Starts a create. Its plan may have left it the notes of the object that it replaces. */
export function forgetAll(notes: CustodyNotes): void {
  for (const name of Object.getOwnPropertyNames(notes)) Reflect.set(notes, name, undefined);
}
