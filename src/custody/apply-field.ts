// Writing or adopting a key, password or field, and recording what that came to.
import { stampOf } from "../vault/kv/version-stamp.ts";
import { beginProgress, mayHaveActed, type Progress, settle } from "./act.ts";
import type { Values } from "./kind.ts";
import { digestOf, type Found, fieldIn, sightingOf } from "./observe.ts";
import { observeArrival } from "./observe-arrival.ts";
import { type Brought, type FieldHolder, type FieldTask, observeStay } from "./observe-field.ts";
import { newOwner, type Owner } from "./owners.ts";
import { titleOf } from "./place.ts";
import { warnOfExpiry } from "./reasons.ts";
import { recipeText } from "./recipe.ts";
import { NO_RECORD, readRecord } from "./record.ts";
import { savedPlanOf } from "./run.ts";

function taskFor<Prior>({ kind, context }: FieldHolder, args: Values, prior: Prior, owner: Owner) {
  let made: Promise<string> | undefined;
  return { args, prior, owner, make: () => (made ??= Promise.try(() => kind.make(args, context.signal))) };
}

/** The claim stands if the work fails, since that will be tried again. */
function claim({ kind, place, entry }: FieldHolder, args: Values): void {
  for (const field of [place.field, ...kind.derivedFields(args)]) entry.claims.set(field, {});
}

/** Only now that Vault has the value may the notes let go of what they held for it. */
async function record(
  holder: FieldHolder,
  { args, prior }: FieldTask,
  found: Found,
  progress: Progress,
  isKept: boolean,
) {
  const { kind, place, context } = holder;
  const { version, chosen, now } = progress;
  if (!version) throw new RangeError("The rules end each arrival and stay with a write or a refusal.");
  const content = String(fieldIn(version, place.field));
  const digest = await digestOf(holder, content);
  const madeAt = chosen === "new" ? now : found.madeAt;
  const age =
    isKept && holder.record.age
      ? holder.record.age
      : { since: madeAt ?? now, hasPrevious: chosen === "new" && found.hadValue === true };
  const { owner, standing = "unlabelled" } = readRecord(context.private);
  holder.note({
    ...NO_RECORD,
    owner,
    standing,
    seen: sightingOf(version, digest),
    age: kind.origin === "generated" ? age : undefined,
  });
  if (version !== found.current || !isKept) warnOfExpiry(holder, version);
  const novelty = isKept
    ? undefined
    : { identity: digest ?? JSON.stringify([stampOf(version), place.field]), madeAt: madeAt ?? null };
  return kind.describe({ place, version, content, novelty, owner: owner ?? null }, args, prior);
}

export async function arriveField(holder: FieldHolder, args: Values, prior?: Values, brought?: Brought) {
  const { kind, place, entry, context } = holder;
  const progress = beginProgress((prior && holder.record.owner) || newOwner());
  const task = taskFor(holder, args, prior, progress.owner);
  const found = await settle(holder, progress, () => {
    claim(holder, args);
    return observeArrival(holder, task, brought);
  }).catch((error) => {
    // Left in place, the value that was to be replaced would be adopted by the next run.
    if (kind.origin === "generated" && progress.chosen === "new" && !progress.version && !mayHaveActed(error))
      entry.claims.delete(place.field);
    if (progress.chosen === "released" && !progress.version) {
      const detail = `${titleOf(place)} was given up by another resource in this run. If it is empty now, restore it from the secret's history before you apply again.`;
      context.warn(`The previous ${kind.noun} may be out of place`, detail);
    }
    throw error;
  });
  const wasDropped = entry.released.get(place.field ?? "")?.how === "drops";
  const isAdopted = progress.chosen === "found" || (progress.chosen === "released" && wasDropped);
  if (kind.origin === "generated" && !brought && isAdopted) {
    // Terraform 1.16 tells a create that its resource had another name, and so that nothing was forced.
    const isRenamed = holder.record.plan?.fate !== "arrives" && holder.record.plan?.fate !== "replaced";
    entry.claims.set(place.field, {
      adopted: {
        recipe: recipeText(kind, args),
        isSure: isRenamed || (found.facts.predecessor !== "none" && !wasDropped),
      },
    });
  }
  const isOnHearsay =
    found.facts.predecessor === "wants it replaced" && !entry.released.has(place.field ?? "") && !savedPlanOf(holder);
  if (kind.origin === "generated" && !brought && isOnHearsay)
    entry.claims.set(place.field, { renewed: { recipe: recipeText(kind, args) } });
  return record(holder, task, found, progress, brought?.is === "its own value");
}

export async function keepField(holder: FieldHolder, args: Values, prior: Values): Promise<Partial<Values>> {
  const { kind, place, plannedAt } = holder;
  const { plan, standing, entered, owner } = holder.record;
  if (plan?.value === "same" && standing !== "unlabelled" && place.mount === plannedAt.mount) {
    claim(holder, args);
    // That verdict was by the old `rotate_after`.
    holder.note({ expired: undefined });
    return {};
  }
  // Release 0.2.0 let an import borrow the id that it found.
  const progress = beginProgress((entered?.by !== "import" && owner) || newOwner());
  const task = taskFor(holder, args, prior, progress.owner);
  const found = await settle(holder, progress, () => {
    claim(holder, args);
    return observeStay(holder, task);
  }).catch((error) => {
    if (progress.chosen === "new" && (progress.version || mayHaveActed(error)))
      holder.note({ attempted: recipeText(kind, args) });
    throw error;
  });
  return record(holder, task, found, progress, progress.chosen !== "new");
}
