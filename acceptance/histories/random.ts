// Random histories. Each has a few resources and a few steps, since many short ones find more than one long one.
import fc from "fast-check";
import { isGenerated } from "./configuration.ts";
import { EDITS } from "./edits.ts";
import { EVENTS, FAILURES } from "./mishaps.ts";

/** The edits that change a value's owner are where values get lost, so they come up more often. */
const FAVOURED = ["rotate", "-replace", "taint", "rename", "drop the first of a list"];

const oneIn = (times) => fc.nat(times - 1).map((number) => number === 0);
const sometimes = (times, names) =>
  fc.tuple(oneIn(times), fc.constantFrom(...names)).map(([happens, name]) => (happens ? name : undefined));
const suiting = (table, start) => Object.keys(table).filter((name) => table[name].suits?.(start) ?? true);

const starts = fc.record({
  cast: fc
    .tuple(
      fc.subarray(["key", "password", "list", "bytes"], { minLength: 1, maxLength: 2 }),
      fc.subarray(["field", "whole", "plain", "generic", "v1"], { maxLength: 2 }),
    )
    .map((kinds) => kinds.flat()),
  createsFirst: oneIn(2),
  wipes: oneIn(3),
  isShared: oneIn(2),
  isIndirect: oneIn(5),
  hasUsers: oneIn(2),
  readsByMountId: oneIn(3),
  form: fc.constantFrom(0, 0, 1, 2),
  template: sometimes(3, ["first edition"]),
  mayLabel: oneIn(4).map((lacks) => !lacks),
  keepsOneVersion: oneIn(4),
  isProtected: oneIn(12),
  hasTwoWorkspaces: oneIn(10),
});

function stepsFor(start) {
  const edits = suiting(EDITS, start);
  const favoured = edits.filter((edit) => FAVOURED.includes(edit));
  const step = fc.record({
    edit: fc.constantFrom(...edits, ...favoured, ...favoured),
    /** The kinds of resource that the edit is for. */
    on: fc.oneof(fc.subarray(start.cast, { minLength: 1 }), fc.constant(start.cast.filter(isGenerated))),
    before: sometimes(5, suiting(EVENTS, start)),
    between: sometimes(3, suiting(EVENTS, start)),
    failure: sometimes(2, Object.keys(FAILURES)),
    /** Whether the next edit is made before a run has succeeded. */
    goesOn: oneIn(2),
    /** Decides whatever else is open, such as the request at which an outage begins. */
    chance: fc.nat(999),
  });
  return fc.array(step, start.hasTwoWorkspaces ? { minLength: 1, maxLength: 1 } : { minLength: 2, maxLength: 3 });
}

const histories = starts.chain((start) => stepsFor(start).map((steps) => ({ start, steps })));

/** The first `count` histories of a seed. In those with an even number, every command runs in a fresh checkout. */
export const randomHistories = (seed, count) =>
  fc
    .sample(fc.noBias(histories), { numRuns: count, seed })
    .map(({ start, steps }, number) => ({ start: { ...start, isFresh: number % 2 === 0 }, steps }));
