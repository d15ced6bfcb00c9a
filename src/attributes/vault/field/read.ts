import { isJsonObject, parseJson } from "../../../common/json.ts";
import { fieldIn } from "../../../vault/kv/field.ts";
import { newEntry } from "../../../vault/kv/ledger.ts";
import { ownerOf } from "../../../vault/kv/owners.ts";
import type { Version } from "../../../vault/kv/version-stamp.ts";
import { readVersion } from "../../../vault/kv/versions.ts";
import { type CustodyContext, type Holding, holdingOf, isSignedByOther } from "../custody/holding.ts";
import { warnOfExpiry } from "../custody/take.ts";
import { counterFor, examine, isStillThere, noteSeen } from "./content.ts";
import type { FieldKind, FieldState } from "./kind.ts";

/**
 * A value that may come back stays in the state: a deleted version can be undeleted, and a missing mount may have moved.
 * Then it is still this resource's, and `delete_all_versions` still reaches it.
 */
function readEmpty({ noun, generated }: FieldKind, { store, notes, title }: Holding, current: Version) {
  const mayReturn = current.isUnmounted || (current.version > 0 && !current.data);
  const remedy = current.isUnmounted
    ? "If its mount has moved, set mount to the new path, and it is found there."
    : "If it is still needed, restore it from the secret's history before you apply.";
  const detail = `${title} is empty, so an apply makes a new ${noun}.`;
  if (generated)
    store.warn(`The ${noun} is gone from Vault`, current.version > 0 || mayReturn ? `${detail} ${remedy}` : detail);
  notes.deleted = true;
  return mayReturn ? {} : null;
}

export async function read(
  kind: FieldKind,
  state: FieldState,
  context: CustodyContext,
): Promise<Partial<FieldState> | null> {
  const holding = holdingOf(context, state);
  const { store, notes, path, title } = holding;
  const isImporting = state.id === null;
  const current = await readVersion(store, state, { needsMount: isImporting });
  const found = fieldIn(current, state.field);
  if (found === undefined) return isImporting ? null : readEmpty(kind, holding, current);

  const { content, observed } = examine(kind, state, found);
  if (isImporting) notes.owner = ownerOf(current.labels, state.field);
  const turn = { store, place: state, entry: { ...newEntry(), looked: [current] } };
  const isSame = isImporting ? undefined : await isStillThere(kind, state, notes, turn, current);
  const { attempted } = notes;
  notes.attempted = undefined;
  notes.taken = isSignedByOther(holding, current.labels) || undefined;
  noteSeen(notes, current);
  warnOfExpiry(holding, current);
  const facts = { id: path, path, version: current.version };
  if (isSame) return facts;

  // A deposed object is refreshed like any other, so what it finds may be its successor's.
  if (isSame === false && kind.generated) notes.followed = true;
  if (isSame === false && !kind.generated && Object.keys(observed).length === 0) {
    store.warn(
      "The field was changed outside Terraform",
      `${title} no longer holds what this resource wrote. Vault's value is kept.`,
    );
  }
  // A rotation whose reply never came must not be done a second time.
  const recipe = isSame === false && attempted ? parseJson(attempted) : null;
  const rotated = { ...state, ...(isJsonObject(recipe) && recipe) };
  return { ...rotated, ...kind.observe(content, rotated), ...facts, ...counterFor(kind, state, content, current) };
}
