// The two things that rule 4 lets happen to a run that lacks its memo. The oracle makes no other allowance for one.
import assert from "node:assert/strict";
import { completed } from "./oracle.ts";

/**
 * "A renamed value waits in the history, and the next plan says so." The user then puts it back. A plan that did not
 * know the new resource's place had nothing to write in its memo.
 */
export async function restoreRenamedValues(world, run, missing) {
  const { oracle, config, mounts } = world;
  for (const was of missing) {
    const value = oracle.wanted.find(({ id }) => id === was.id);
    const mayWait = run.code !== 0 && (config.isFresh || config.isIndirect) && value && oracle.isRenamed(value);
    assert.ok(await mounts.historyHolds(was), `The ${was.id} is lost for good.`);
    assert.ok(mayWait, `The ${was.id} was changed or removed, though nobody asked for that.`);
  }
  if (missing.length === 0) return;
  const { warnings, errors } = await world.terraform(["plan"]);
  assert.match(warnings + errors, /history/, "A value waits in the history, and the next plan does not say so.");
  world.hasStrayPlan = true;
  for (const was of missing) await mounts.put(was, was.content);
}

/** Whether a create of this run may have met a value with no means to tell that it was to replace it. */
export function mayAdoptByMistake(world, value) {
  const { oracle, config } = world;
  // The memo of a saved plan might be another's, so it replaces no value that the history would not keep.
  const isUnheeded = config.keepsOneVersion && world.isSaved;
  const lacksMemo = config.isFresh || config.isIndirect || world.hasStrayPlan || isUnheeded;
  if (oracle.forced.has(value.id)) return config.createsFirst && (lacksMemo || world.isTainted);
  return lacksMemo && oracle.isRenamed(value) && (oracle.isAsked(value) || value.kind === "list");
}

/**
 * "A forced replacement under create_before_destroy fails, and the next apply rotates; if another step fails that run
 * first, a warning says to ask again." `asked` are the values that were to get another resource in a failed run.
 */
export function noteUnmetRequests(world, run, asked, refusal) {
  const { oracle, config } = world;
  const created = completed(run, "create");
  for (const value of asked.filter((value) => !value.literal && oracle.isAsked(value))) {
    const isOnlyOne = created.filter((address) => address.startsWith(`${value.type}.`)).length === 1;
    const isOwed = refusal?.owesRotation && config.mayLabel && isOnlyOne && created.includes(value.address);
    const isStillTainted = world.objects.some(
      ({ address, status, deposed }) => address === value.address && status === "tainted" && !deposed,
    );
    if (isOwed || isStillTainted) continue;
    // Terraform itself remembers neither a -replace nor the arguments of a resource that it has destroyed.
    oracle.lapsed.add(value.id);
    if (created.includes(value.address)) {
      assert.match(run.warnings, /again/, `The ${value.id} was adopted, with no warning to ask again.`);
    }
  }
}
