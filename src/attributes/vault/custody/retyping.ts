// A `moved` block that takes a vault_generic_secret to another type. The secret stays as it is, and so does its owner.
import { Failure } from "../../../common/failure.ts";
import { type JsonObject, member } from "../../../common/json.ts";
import { AttributeFailure, type MoveContext } from "../../../core/index.ts";
import { cleanWholePath } from "../../../vault/paths.ts";
import { textAt } from "../../../vault/requests.ts";
import type { CustodyContext } from "./holding.ts";
import { notesOf } from "./notes.ts";

/** In place of the id of a run: a move is made before the provider is configured. */
const NOT_REFRESHED = "";

/** What either provider stored of a vault_generic_secret. */
export function takeGenericSecret(stored: JsonObject, context: MoveContext) {
  const path = cleanWholePath(textAt(stored, "path") ?? "");
  if (path === "") throw new Failure("Unsupported move", "The state of this vault_generic_secret has no path.");
  const notes = notesOf(context);
  notes.owner = notesOf({ private: context.sourcePrivate }).owner;
  notes.retyped = NOT_REFRESHED;
  return {
    path,
    namespace: textAt(stored, "namespace") ?? null,
    data_json: textAt(stored, "data_json") ?? null,
    disable_read: member(stored, "disable_read") === true,
    delete_all_versions: member(stored, "delete_all_versions") === true,
  };
}

/** To be called by each refresh. Gives whether it is the first since the move, which the second forgets. */
export function refreshRetyped(context: CustodyContext): boolean {
  const notes = notesOf(context);
  const isFirst = notes.retyped === NOT_REFRESHED;
  notes.retyped = isFirst ? context.provider.run.id : undefined;
  return isFirst;
}

/** A slip in the new block would destroy the secret that was to be kept. */
export function checkRetyped(context: CustodyContext, title: string, differing: readonly string[]): void {
  const [{ retyped }, [name]] = [notesOf(context), differing];
  if (name === undefined || (retyped !== NOT_REFRESHED && retyped !== context.provider.run.id)) return;
  const advice = retyped === NOT_REFRESHED ? ", and plan with a refresh" : "";
  throw new AttributeFailure(
    name,
    "The moved secret is not the configured one",
    `${title} was moved here from a vault_generic_secret, and the configured ${name} would remove it from Vault. ` +
      `Nothing was changed. Make ${name} match it${advice}. You can change it once the move has been applied.`,
  );
}
