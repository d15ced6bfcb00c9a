// The label by which a resource signs for a place that it has taken over, so that later runs know whose it is.
import { randomUUID } from "node:crypto";
import { Failure } from "../../../common/failure.ts";
import { isRefusal } from "../../../vault/errors.ts";
import { changeLabels, type LabelChanges, ownerLabel } from "../../../vault/kv/owners.ts";
import { pathOf } from "../../../vault/kv/store.ts";
import type { Turn } from "../../../vault/kv/turn.ts";
import type { Holding } from "./holding.ts";

async function relabel({ store, place, entry }: Turn, changes: LabelChanges): Promise<void> {
  const labels = await changeLabels(store, place, entry.labels, changes);
  if (labels) entry.labels = labels;
}

/** A label that stays behind makes a destroy leave a value, which is no reason to fail a run. */
function tidyUp(turn: Turn, changes: LabelChanges): Promise<void> {
  return relabel(turn, changes).catch((error) => {
    if (!(error instanceof Failure)) throw error;
  });
}

/**
 * Puts a resource's label on its place, and takes those of `fields` off. Gives a function that undoes this, or nothing
 * if Vault refuses: a policy for the data alone must be enough.
 */
export async function sign({ part, notes }: Holding, turn: Turn, fields: readonly string[]) {
  const [before, owner] = [turn.entry.labels ?? {}, notes.owner];
  const names = [ownerLabel(part), ...fields.map(ownerLabel).filter((name) => name in before)];
  const id = owner ?? randomUUID();
  // Noted first: a request that fails may still have put the label there.
  notes.owner = id;
  try {
    await relabel(turn, Object.fromEntries(names.map((name, index) => [name, index === 0 ? id : null])));
  } catch (error) {
    if (!isRefusal(error)) throw error;
    notes.owner = owner;
    return undefined;
  }
  return () => tidyUp(turn, Object.fromEntries(names.map((name) => [name, before[name] ?? null])));
}

export function warnOfNoSignature({ store, place, title }: Holding): void {
  store.warn(
    "The change of owner is not recorded in Vault",
    `${title} was taken over, but Vault refused the label that says so. If another state also manages it, a destroy ` +
      `there may remove it. To record owners, give the token the patch or update capability on ` +
      `"${pathOf(place, "metadata")}", and leave room among its 64 labels.`,
  );
}

export async function withdrawSignature({ part, notes }: Holding, turn: Turn): Promise<void> {
  const name = ownerLabel(part);
  if (notes.owner !== undefined && turn.entry.labels?.[name] === notes.owner) await tidyUp(turn, { [name]: null });
}
