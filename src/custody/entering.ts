// An object that has come into the state by an import, or by a `moved` block from another type.
import { Failure } from "../common/failure.ts";
import { type JsonObject, member } from "../common/json.ts";
import { AttributeFailure, type MoveContext } from "../core/index.ts";
import { storeFor } from "../settings/kv.ts";
import { locate } from "../vault/kv/mount-check.ts";
import { cleanWholePath } from "../vault/paths.ts";
import { textAt } from "../vault/requests.ts";
import type { CustodyContext } from "./kind.ts";
import { isVersioned, type Place } from "./place.ts";
import { entryBy, note, readRecord } from "./record.ts";
import { runOf } from "./run.ts";

/** A move sees no configuration and cannot reach Vault, so the value waits in a note for the next apply. */
export function takeValue(context: MoveContext, content: string, unrecorded: readonly string[]): void {
  note(context.private, { moved_value: content, entered: entryBy("move", { unrecorded }) });
}

/** What either provider stored of a vault_generic_secret. The secret stays as it is, and so does its owner. */
export function takeGenericSecret(stored: JsonObject, context: MoveContext) {
  const path = cleanWholePath(textAt(stored, "path") ?? "");
  if (path === "") throw new Failure("Unsupported move", "The state of this vault_generic_secret has no path.");
  const { owner, fields } = readRecord(context.sourcePrivate);
  note(context.private, { owner, fields, entered: entryBy("retyping", { path }) });
  return {
    path,
    namespace: textAt(stored, "namespace") ?? null,
    data_json: textAt(stored, "data_json") ?? null,
    disable_read: member(stored, "disable_read") === true,
    delete_all_versions: member(stored, "delete_all_versions") === true,
  };
}

/** To be called by each refresh. */
export function beginRefresh(context: CustodyContext, isImporting: boolean): void {
  const run = runOf(context);
  run.phase = "plan";
  if (isImporting) note(context.private, { entered: entryBy("import", { run: run.id }) });
}

/** A generic secret's path does not say where its mount ends, so the first refresh after its move asks. */
export async function confirmPlace(context: CustodyContext, guess: Place): Promise<Place> {
  const { entered } = readRecord(context.private);
  if (entered?.by !== "retyping") return guess;
  note(context.private, {
    entered: entered.run === null ? entryBy("retyping", { run: runOf(context).id }) : undefined,
  });
  if (entered.run !== null || !isVersioned(guess)) return guess;
  const path = entered.path ?? `${guess.mount}/${guess.name}`;
  const { place, isDescribed } = await locate(storeFor(context, guess), path);
  if (place || !isDescribed) return { ...guess, ...place };
  const detail = `${path} is not in a KV version 2 mount. Move a secret of a version 1 mount to vault_kv_secret.`;
  throw new Failure("Unsupported move", detail);
}

/**
 * A block that names another object than was imported or moved would destroy that object. An id has no room for a
 * namespace, so that mistake is easily made with the `import` command too, whose plan comes in a later run.
 */
export function checkEntered(context: CustodyContext, title: string, differing: readonly string[]): void {
  const { entered } = readRecord(context.private);
  const isNew = entered?.run === null || entered?.run === runOf(context).id;
  const name = differing.find((each) => isNew || (each === "namespace" && entered?.by === "import"));
  if (name === undefined || !entered) return;
  const removes = `and the configured ${name} would remove it from Vault. Nothing was changed.`;
  if (entered.by === "retyping") {
    const remedy = `Make ${name} match it${entered.run === null ? ", and plan with a refresh" : ""}.`;
    const detail = `${title} was moved here from a vault_generic_secret, ${removes} ${remedy} You can change it once the move has been applied.`;
    throw new AttributeFailure(name, "The moved secret is not the configured one", detail);
  }
  const remedy =
    name === "namespace"
      ? "An id names no namespace: import by identity, or set TERRAFORM_VAULT_NAMESPACE_IMPORT."
      : `Make ${name} match it, or import the object that you mean.`;
  const detail = `${title} was imported, ${removes} ${remedy} If it is in the state already, \`terraform state rm\` takes it out and leaves Vault alone.`;
  throw new AttributeFailure(name, "The imported object is not the configured one", detail);
}

/** For an apply, which makes an imported object like any other. */
export const settleEntry = (context: CustodyContext) => note(context.private, { entered: undefined });
