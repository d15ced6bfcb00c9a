// No history of edits, failures, saved plans and outside changes loses a value, or changes one unasked.
// CONTRIBUTING.md lists the variables that choose what is played.
import { describe, test } from "node:test";
import { startVault } from "../../testing/index.ts";
import { Checkout } from "./checkout.ts";
import { KNOWN } from "./known.ts";
import { randomHistories } from "./random.ts";
import { World } from "./world.ts";

const { SOAK, SEED, HISTORIES, ONLY, HISTORY, AT_ONCE = 2 } = process.env;
const USUAL = { listed: ["a", "b", "c"], createsFirst: false, wipes: false, mayLabel: true, form: 0 };

const vault = await startVault();

async function play(history) {
  const start = { ...USUAL, ...history.start };
  const steps = history.steps.map((step) => ({ chance: 0, ...step }));
  const checkout = await Checkout.open(vault, start);
  // Two workspaces play the same steps in mounts of their own. They take turns, so both plan before either applies.
  const workspaces = start.hasTwoWorkspaces ? ["default", "staging"] : ["default"];
  const worlds = workspaces.map((workspace) => new World(vault, checkout, workspace, structuredClone(start)));
  const outcomes = await Promise.allSettled(worlds.map((world) => world.play(steps)));
  checkout.relay.close();
  for (const { mounts } of worlds) await mounts.remove();
  const { reason } = outcomes.find(({ status }) => status === "rejected") ?? {};
  if (!reason) return;
  const story = [`HISTORY='${JSON.stringify(history).replaceAll("'", "\\u0027")}'`, ...checkout.story];
  throw new Error(`${reason.message}\n\n${story.join("\n")}`, { cause: reason });
}

const titleOf = ({ steps }) => steps.map(({ edit }) => edit).join("; ");

describe("a history ends with what was asked for", { concurrency: Number(AT_ONCE) }, () => {
  if (HISTORY) return void test("the given history", () => play(JSON.parse(HISTORY)));
  for (const [title, start, ...steps] of ONLY ? [] : KNOWN) test(title, () => play({ start, steps }));

  // Each is a test of its own, since a history takes too long for shrinking to be worth its time.
  const seed = Number(SEED ?? (SOAK ? Date.now() : 20262));
  const count = Number(HISTORIES ?? (SOAK ? 300 : 2));
  const [first, last = first] = ONLY?.split("-").map(Number) ?? [0, count - 1];
  for (const [number, history] of [...randomHistories(seed, last + 1).entries()].slice(first)) {
    test(`seed ${seed}, number ${number}: ${titleOf(history)}`, () => play(history));
  }
});
