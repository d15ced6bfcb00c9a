import { defineNotes, t } from "../../core/index.ts";

export const mountNotesOf = defineNotes({
  /** The path of a move that was asked for and not seen to end. */
  moving_to: t.string,
  /**
   * A refresh found another mount in place of the one that was made or imported. The state describes it, so that a
   * server that was rebuilt alike plans nothing, but it is not this object's to alter or remove.
   */
  foreign: t.bool,
  /** What a plan made of the object. If the first plan says that it `stays` and a second follows, it is `replaced`. */
  planned: t.oneOf(["arrives", "stays", "leaves", "replaced"]),
  /** With `arrives`, in a plan that has refreshed: the mounts that are foreign. */
  foreign_mounts: t.list(t.string),
  /** Where the mount is, since a second plan does not get the prior state. With `arrives`, where it is to be. */
  at: t.object({ namespace: t.nullable(t.string), path: t.string }),
});
