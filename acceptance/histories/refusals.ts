// Every refusal that the rules allow: when, in what words, and what the user then does. Any other fails the history.
import assert from "node:assert/strict";
import { valuesOf } from "./configuration.ts";
import { isInForm } from "./forms.ts";
import { dismissGuest } from "./second-state.ts";
import { mayAdoptByMistake } from "./without-memo.ts";

const generated = ({ oracle }) => oracle.wanted.filter(({ counter }) => counter);
const isSameSecret = (one, other) => one.mount === other.mount && one.name === other.name;

/** The values whose resource the plan destroys, or takes to another place. */
const leaving = ({ oracle }) =>
  [...oracle.known.values()].filter((was) => {
    const value = oracle.wanted.find(({ id }) => id === was.id);
    return !value || oracle.isRenamed(value) || oracle.forced.has(was.id) || !isSameSecret(was, value);
  });

const isReformed = ({ oracle }, { id, form }) =>
  form && oracle.known.has(id) && !isInForm(oracle.known.get(id).content, form);

const isGuestsValueAsked = (world) =>
  generated(world).some(
    (value) => world.guest?.value.id === value.id && (world.oracle.isAsked(value) || isReformed(world, value)),
  );

/** Whether a failed run has left an object in the state that this configuration no longer has. */
const hasPredecessor = (world, config) =>
  world.objects.some(
    ({ type, address, deposed }) =>
      generated(world).some((value) => value.type === type) &&
      (deposed || !valuesOf(config).some((value) => value.address === address)),
  );

const isClearedForGood = ({ config }) => config.wipes || config.keepsOneVersion;

const isRenamedAtRisk = (world) =>
  isClearedForGood(world) && generated(world).some((value) => world.oracle.isRenamed(value));

const isProtectedAndAsked = (world) =>
  generated(world).some((value) => world.oracle.known.get(value.id)?.isProtected && world.oracle.isAsked(value));

/** Rule 3: where the plan cannot know, it only warns. The user takes that for a refusal, if it is one that applies. */
export const isGamble = (world, { warnings }) =>
  world.config.isIndirect && /is protected/.test(warnings) && isProtectedAndAsked(world);

/** A remedy starts from the configuration before the edit, and gives what to change in the step, or gives up. */
export const PLAN_REFUSALS = [
  {
    name: "a protected value would change",
    words: /is protected/,
    when: (world) => leaving(world).some(({ isProtected }) => isProtected) || isProtectedAndAsked(world),
    remedy: (world) => world.reconfigure({ isProtected: false }).then(() => ({})),
  },
  {
    name: "a mount is destroyed that a value is in",
    words: /lost with its mount/,
    when: ({ oracle, config }, { step }) =>
      [...oracle.known.values()].some(
        ({ mount, counter }) =>
          counter && (step.edit === "taint the mount" || !config.mounts.some(({ label }) => label === mount)),
      ),
    remedy: (_, { edit }) => edit === "swap the mount" && { edit: "another mount" },
  },
  {
    name: "a value would go for good while the place of another is unknown",
    words: /may still be wanted would be lost/,
    when: (world) => world.config.isIndirect && isClearedForGood(world),
    remedy: (world) => world.reconfigure({ isIndirect: false }).then(() => ({})),
    keepsTheEdit: true,
  },
  {
    name: "a place would be purged, or cleared with too short a history, that another resource wants",
    words: /still wanted/,
    when: isRenamedAtRisk,
    async remedy(world, { edit, chance }) {
      const canMove = edit !== "a key takes over from a whole secret";
      if (canMove && (chance % 2 === 0 || !world.config.wipes)) return { withMoved: true };
      await world.reconfigure({ wipes: false });
      return {};
    },
  },
  {
    name: "the same, once the place has become known",
    words: /still wanted/,
    when: isRenamedAtRisk,
    remedy({ config, oracle }) {
      const renamed = oracle.wanted.filter((value) => value.counter && oracle.isRenamed(value));
      config.moves = renamed.map(({ id, address }) => ({ from: oracle.known.get(id).address, to: address }));
    },
    keepsTheEdit: true,
  },
  {
    name: "the same, once a failed run has created the successor and not its label",
    words: /still wanted/,
    when: (world) => isClearedForGood(world) && hasPredecessor(world, world.config),
    remedy: (world) => world.applyOnly(generated(world)),
    keepsTheEdit: true,
  },
  {
    name: "a whole secret would be purged beside an adopted key whose label was wiped",
    words: /still wanted/,
    when: (world, { step } = {}) => world.isWiped && step?.edit === "drop a whole secret whose key was adopted",
    remedy: (world) => world.reconfigure({}).then(() => ({})),
  },
  {
    name: "a secret would be purged that holds a value with no label",
    words: /delete_all_versions/,
    when: (world) =>
      world.config.wipes &&
      world.lacksLabels &&
      leaving(world).some((was) => generated(world).some((value) => isSameSecret(was, value))),
    remedy: (world) => world.reconfigure({ wipes: false }).then(() => ({})),
  },
  {
    name: "a value would be replaced that an earlier resource still owns",
    words: /another owner/,
    when: (world, { earlier }) =>
      generated(world).some((value) => world.oracle.isAsked(value) || isReformed(world, value)) &&
      hasPredecessor(world, earlier),
    remedy: (world) => world.reconfigure({}).then(() => ({})),
  },
  {
    name: "a value would be replaced that a second state owns",
    words: /another owner/,
    when: isGuestsValueAsked,
    remedy: (world) => dismissGuest(world).then(() => ({})),
    keepsTheEdit: true,
  },
];

const taintedMounts = ({ objects }) =>
  objects.filter(({ type, status }) => type === "vault_mount" && status === "tainted");

/** After each of these the user applies again. */
export const APPLY_REFUSALS = [
  {
    name: "a mount whose reply was lost is tainted, and create_before_destroy finds its path in use",
    words: /path is in use/,
    when: (world) => world.config.createsFirst && taintedMounts(world).length > 0,
    async remedy(world) {
      for (const { address } of taintedMounts(world)) await world.terraform(["untaint", address]);
    },
  },
  {
    name: "a value that a second state owns is tainted or has unknown arguments, which a plan cannot judge",
    words: /another owner/,
    when: (world) => (world.isTainted || world.config.isIndirect) && isGuestsValueAsked(world),
    remedy: dismissGuest,
  },
  {
    name: "an adoption cannot write its label, and would purge",
    words: /delete_all_versions/,
    when: ({ config }) => config.wipes && !config.mayLabel,
    remedy: ({ config }) => Object.assign(config, { wipes: false }),
  },
  {
    name: "a successor finds derived fields that a hand edit has left behind, and that its predecessor still owns",
    words: /derived field is somebody else's/,
    when: (world) => world.isEditedByHand && generated(world).some((value) => mayAdoptByMistake(world, value)),
    remedy: ({ config }) => Object.assign(config, { template: undefined }),
  },
  {
    name: "a password may have changed since the plan",
    words: /since the plan/,
    when: (world) => world.cannotCompare && generated(world).some(({ kind }) => kind !== "key"),
  },
  {
    name: "a replacement adopted the value that it was to replace",
    words: /has not been replaced yet|was kept/,
    when: (world) => generated(world).some((value) => mayAdoptByMistake(world, value)),
    owesRotation: true,
  },
];

export function refusalFor(refusals, world, run, facts) {
  const refusal = refusals.find(({ words, when }) => words.test(run.errors || run.warnings) && when(world, facts));
  assert.ok(refusal, `No rule predicts this failure:\n${run.errors || run.text.slice(-2000)}`);
  world.checkout.story.push(`    (as predicted: ${refusal.name})`);
  return refusal;
}
