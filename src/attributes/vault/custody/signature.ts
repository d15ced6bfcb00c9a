// The label by which a resource signs for a place that it has taken over, so that later runs know whose it is.
import { randomUUID } from "node:crypto";
import { Failure } from "../../../common/failure.ts";
import { mapValues } from "../../../common/map-values.ts";
import { isRefusal } from "../../../vault/errors.ts";
import { changeLabels, type LabelChanges, ownerLabel, UNSIGNED } from "../../../vault/kv/owners.ts";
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

/** What the writer of a whole secret does with its fields. */
export interface Fields {
  /** Those of its own value, which it takes from whoever had them. */
  readonly written: readonly string[];
  /** Those that it leaves to other resources. */
  readonly spared: readonly string[];
}

/**
 * Puts a resource's label on its place. Gives a function that undoes this, or nothing if Vault refuses: a policy for
 * the data alone must be enough.
 */
export async function sign({ part, notes }: Holding, turn: Turn, { written, spared }: Fields) {
  const [before, owner] = [turn.entry.labels ?? {}, notes.owner];
  // Noted first: a request that fails may still have put the label there.
  notes.owner = (!notes.imported && owner) || randomUUID();
  const changes: LabelChanges = Object.fromEntries([
    ...spared.map(ownerLabel).flatMap((name) => (name in before ? [] : [[name, UNSIGNED]])),
    ...written.map(ownerLabel).flatMap((name) => (name in before ? [[name, null]] : [])),
    [ownerLabel(part), notes.owner],
  ]);
  try {
    await relabel(turn, changes);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    notes.owner = owner;
    return undefined;
  }
  return () =>
    tidyUp(
      turn,
      mapValues(changes, (_, name) => before[name] ?? null),
    );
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
  const id = turn.entry.labels?.[name];
  if (id !== undefined && [notes.owner, UNSIGNED].includes(id)) await tidyUp(turn, { [name]: null });
}
