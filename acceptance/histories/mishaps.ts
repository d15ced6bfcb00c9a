// How the run that applies an edit goes. Each is given the edit's name and flags, and may loosen what was asked.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { refusal } from "../../testing/vault/kv-bench.ts";

const isForced = ({ flags }) => flags.some((flag) => flag.startsWith("-replace"));

async function withSavedPlan(world, { flags }, between) {
  (await world.attempt("plan", {}, "-out=saved.plan", ...flags)).succeeded();
  await between();
  return world.attempt("apply", {}, "saved.plan");
}

/** From some request of the apply on, every one for a secret or a mount meets this fault. */
const outage = (fault) => async (world, run) => {
  const { relay } = world;
  let spared = run.spared;
  await withSavedPlan(world, run, () => {
    relay.fault = ({ path }) => (!path.startsWith("/v1/auth/") && spared-- <= 0 ? fault : undefined);
  });
  relay.fault = undefined;
  await world.mountsAtRest();
  world.mayLeaveCopies = true;
  // Nothing remembers a -replace that failed, and a create that failed adopts whatever it finds next time.
  if (isForced(run)) world.loosen();
  if (run.edit === "rename the resources") world.isAdopting = true;
  // Where the new place was unknown, the destroy may have come first. The run then says to restore the value.
  if (world.isAdopting && world.config.isIndirect) await world.restoreFromHistory();
};

export const MISHAPS = {
  none: async (world, { flags }) => void (await world.attempt("apply", {}, ...flags)).succeeded(),

  "a later step fails": (world, { flags }) => world.attempt("apply", { command: "false" }, ...flags),

  "Vault refuses": outage(refusal(403, "permission denied")),
  "replies are lost": outage("drop-reply"),

  "the plan is saved": async (world, run) => void (await withSavedPlan(world, run, () => {})).succeeded(),

  async "the plan is applied in another checkout"(world, run) {
    // Labels and memos each cover for the other. docs/custody.md says what is at risk without both.
    const forget = () => world.mayLabel && rmSync(join(world.tf.dir, ".terraform"), { recursive: true, force: true });
    (await withSavedPlan(world, run, forget)).succeeded();
    if (isForced(run) && (world.config.createsFirst || world.mayLeaveCopies)) world.loosen();
  },

  async "values are edited after the plan"(world, run) {
    await withSavedPlan(world, run, () => world.changeByHand());
    world.mayLeaveCopies = true;
  },

  async "secrets are deleted after the plan, and restored"(world, run) {
    let restore;
    await withSavedPlan(world, run, async () => {
      restore = await world.deleteByHand();
    });
    // What is created or carried while the value is deleted can only be a new one.
    if (await restore()) world.loosen();
    if (isForced(run) || run.edit === "another mount") world.loosen();
    world.mayLeaveCopies = true;
  },
};

/** These change Vault where the values were at the last clean apply. */
export const needsCleanStart = (mishap) => mishap.includes("after the plan");
