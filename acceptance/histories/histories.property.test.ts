// No history of edits, failures, saved plans and outside changes loses a value, or changes one unasked.
// `make soak` plays HISTORIES random ones, by default 300.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import fc from "fast-check";
import { startVault } from "../../testing/index.ts";
import { EDITS } from "./edits.ts";
import { MISHAPS, needsCleanStart } from "./mishaps.ts";
import { World } from "./world.ts";

const vault = await startVault();

async function play({ start, steps }) {
  const world = await World.begin(vault, start);
  try {
    for (const { edit, mishap = "none", spared = 0, goesOn = false } of steps) {
      if (needsCleanStart(mishap)) await world.settle();
      const { asks, flags = [] } = (await EDITS[edit](world)) ?? {};
      world.config.edits++;
      world.ask(asks);
      await MISHAPS[mishap](world, { edit, flags, spared });
      if (!goesOn) await world.settle();
    }
    await world.settle();
    assert.deepEqual((await world.tf.plan()).actions, {});
  } finally {
    world.relay.close();
  }
}

const histories = fc.record({
  start: fc.record({
    createsFirst: fc.boolean(),
    wipes: fc.boolean(),
    isShared: fc.boolean(),
    isIndirect: fc.boolean(),
    mayLabel: fc.boolean(),
    neighbour: fc.constantFrom("none", "somebody's field", "an old secret"),
  }),
  steps: fc.array(
    fc.record({
      edit: fc.constantFrom(...Object.keys(EDITS)),
      mishap: fc.constantFrom(...Object.keys(MISHAPS), "a later step fails"),
      /** How many requests go through before an outage. */
      spared: fc.nat(25),
      /** Whether the next edit is made before a clean apply. */
      goesOn: fc.boolean(),
    }),
    { minLength: 2, maxLength: 4 },
  ),
});

const USUAL = { createsFirst: false, wipes: true, isShared: false, isIndirect: false, mayLabel: true };

/** Histories that are easy to get wrong, and that a few random ones might miss. */
const KNOWN = [
  [{ createsFirst: true }, { edit: "-replace", mishap: "a later step fails" }],
  [
    { createsFirst: true, mayLabel: false },
    { edit: "rename the resources", mishap: "a later step fails" },
  ],
  [{}, { edit: "move the mount to a path in use, then correct it" }],
  [{ createsFirst: true }, { edit: "move the mount and rotate" }],
  [{ isIndirect: true }, { edit: "drop the first of a list" }],
  [{}, { edit: "another name" }, { edit: "-replace with -target" }],
  [{}, { edit: "forget and import" }, { edit: "rotate" }],
  [{ neighbour: "an old secret" }, { edit: "drop the old secret" }, { edit: "a second workspace adopts the key" }],
  [
    { neighbour: "somebody's field" },
    { edit: "another name", mishap: "secrets are deleted after the plan, and restored" },
  ],
  [{}, { edit: "move the mount", mishap: "values are edited after the plan" }],
];

const titleOf = (steps) => steps.map(({ edit, mishap }) => (mishap ? `${edit} (${mishap})` : edit)).join("; ");

describe("a history ends with what was asked for", { concurrency: 2 }, () => {
  for (const [start, ...steps] of KNOWN) test(titleOf(steps), () => play({ start: { ...USUAL, ...start }, steps }));

  // Each is a test of its own, since a history takes too long for shrinking to be worth its time.
  const count = process.env.SOAK ? Number(process.env.HISTORIES ?? 300) : 3;
  const seed = Number(process.env.SEED ?? (process.env.SOAK ? Date.now() : 20262));
  for (const [index, history] of fc.sample(fc.noBias(histories), { numRuns: count, seed }).entries()) {
    test(`seed ${seed}, number ${index}: ${titleOf(history.steps)}`, (t) =>
      play(history).catch((error) => {
        t.diagnostic(JSON.stringify(history));
        throw error;
      }));
  }
});
