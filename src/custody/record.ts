// The private state of everything that is kept in KV, as this release and the earlier ones wrote it.
import { isJsonObject, member, parseJson, stringifyJson } from "../common/json.ts";
import { defineNotes, mapValues, type PrivateState, t } from "../core/index.ts";

const text = t.nullable(t.string);
const stamp = { version: t.integer, created: text };

const NOTES = {
  /** The id in this object's label. */
  owner: t.string,
  /** What the label said when it was last read or written. Every refresh and apply of this release sets it. */
  standing: t.oneOf(["unlabelled", "cannot label", "sole", "shared", "displaced"]),
  /** The version that was last seen to hold the value, its number of fields, and the value's keyed digest. */
  seen: t.object({ ...stamp, fields: t.integer, digest: text }),
  /** The last refresh found no value. A secret that is `gone` has no history either, and may have moved with its mount. */
  missing: t.oneOf(["removed", "gone"]),
  /** The value is one that a refresh found, and that no apply of this object has written or adopted. */
  followed: t.bool,

  /** How the object came into the state, until an apply has settled it. `run` is the process that first read it. */
  entered: t.object({
    by: t.oneOf(["import", "move", "retyping"]),
    run: text,
    path: text,
    unrecorded: t.nullable(t.list(t.string)),
  }),
  /** A value that was moved here from another type, until it is safe in Vault. */
  moved_value: t.string,
  /** The recipe of a write that failed, and that Vault may have carried out all the same. */
  attempted: t.string,

  /** When a generated value was made or came to us, and whether it had a forerunner. */
  age: t.object({ since: t.string, hasPrevious: t.bool }),
  /** What the last refresh found to do. A saved plan keeps this, and so its verdict. */
  pending: t.oneOf(["derived fields", "rotation", "withheld fields"]),
  /** That the value had outlived the state's `rotate_after` at the last refresh. */
  expired: t.bool,

  /** For a whole secret, as hashes: the names that it wrote, and those that it has known other resources to own. */
  fields: t.object({ own: t.list(t.string), others: t.list(t.string) }),
  /** The names in its value that its last write left to their owners. */
  withheld: t.list(t.string),
  /** Where a whole path was found to lead in a version 2 mount. */
  place: t.object({ mount: t.string, name: t.string }),

  /**
   * What a plan made of the object, which Terraform passes to a destroy and to the second plan of a replacement. If
   * that follows a first which said `stays`, the user has forced it. A destroy that is told `arrives` is of a tainted
   * object. `id` names the plan's memo, and `at` is the key of the place.
   */
  plan: t.object({
    id: t.string,
    at: text,
    fate: t.oneOf(["arrives", "stays", "leaves", "is kept", "replaced"]),
    value: t.nullable(t.oneOf(["same", "rewritten", "missing", "new"])),
  }),
};

const NAMES = Object.keys(NOTES) as (keyof typeof NOTES)[];
const openNotes = defineNotes(NOTES);

export type Recorded = Readonly<ReturnType<typeof openNotes>>;
export type Sighting = NonNullable<Recorded["seen"]>;

/** Rewrites what 0.1.0 and 0.2.0 noted. */
function upgrade(stored: PrivateState): void {
  const take = (name: string) => {
    const note = stored.get(name);
    stored.set(name, undefined);
    return note;
  };
  const [key, attempt, stampOfGeneric] = [take("moved_key"), take("attempt"), take("stamp")];
  const [imported, retyped, path = null] = [take("imported"), take("retyped"), take("generic_path")];
  for (const name of ["hand_over", "taken", "fate", "subject"]) take(name);

  if (take("deleted")) stored.set("missing", "removed");
  if (key) stored.set("moved_value", key);
  if (attempt) stored.set("attempted", stringifyJson({ rotation: member(attempt, "rotation") ?? null }));
  if (isJsonObject(stampOfGeneric)) stored.set("seen", { ...stampOfGeneric, fields: 0 });
  // With "earlier", an apply has passed since the import, so a `rotation` that differs now is a real change.
  if (imported && imported !== "earlier") stored.set("entered", { by: "import", run: imported });
  if (retyped !== undefined) stored.set("entered", { by: "retyping", run: retyped || null, path });
}

export function readRecord(stored: PrivateState): Recorded {
  if (stored.get("standing") === undefined) upgrade(stored);
  const notes = openNotes({ private: stored });
  const record: Record<string, unknown> = { ...NO_RECORD };
  // Every call reads these, and most are absent.
  for (const name of NAMES) if (stored.get(name) !== undefined) record[name] = notes[name];
  return record as Recorded;
}

/** Undefined removes a note. */
export function note(stored: PrivateState, changes: Partial<Recorded>): void {
  Object.assign(openNotes({ private: stored }), changes);
}

export const NO_RECORD = mapValues(NOTES, () => undefined) as Recorded;

export const entryBy = (by: NonNullable<Recorded["entered"]>["by"], more = {}) => ({
  by,
  run: null,
  path: null,
  unrecorded: null,
  ...more,
});

export function attemptedRecipe({ attempted }: Recorded) {
  const recipe = attempted === undefined ? null : parseJson(attempted);
  return isJsonObject(recipe) ? recipe : undefined;
}
