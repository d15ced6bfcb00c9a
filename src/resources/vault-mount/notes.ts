import { defineNotes, t } from "../../core/index.ts";

export const mountNotesOf = defineNotes({
  /** The path of a move that was asked for and not seen to end. */
  moving_to: t.string,
  /**
   * A refresh found another mount in place of the one that was made or imported. The state describes it, so that a
   * server that was rebuilt alike plans nothing, but it is not this object's to alter or remove.
   */
  foreign: t.bool,
});
