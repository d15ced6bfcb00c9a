// One workspace, and a user who edits it, runs Terraform and does what the provider's errors say.
import assert from "node:assert/strict";
import { unique } from "../../testing/index.ts";
import { Kv } from "../../testing/vault/kv-as-root.ts";
import { addHolder, render } from "./configuration.ts";
import { EDITS } from "./edits.ts";
import { EVENTS, FAILURES } from "./mishaps.ts";
import { keyOf, Mounts } from "./mounts.ts";
import { checkWarned, completed, Oracle } from "./oracle.ts";
import { APPLY_REFUSALS, isGamble, PLAN_REFUSALS, refusalFor } from "./refusals.ts";
import { noteUnmetRequests, restoreRenamedValues } from "./without-memo.ts";

/** No remedy takes more runs than this. */
const PATIENCE = 5;

/** Whether the run got past its plan. Where nothing is to do, it succeeds. */
const hasBegun = (run) => run.code === 0 || run.events("apply_start").length > 0;

const isSame = (was, value) => ["address", "mount", "name", "recipe"].every((key) => was[key] === value[key]);

export class World {
  /** Whether the last run succeeded, and nothing has changed since. */
  isSettled = false;
  /** Whether a plan that was not applied may have left a memo in the checkout. */
  hasStrayPlan = false;
  /** Whether labels were wiped, or a neighbour has pushed versions out of the history, since the last such run. */
  isWiped = false;
  isCrowded = false;
  /** The second state, while it holds one of our values. */
  guest;

  constructor(vault, checkout, workspace, { cast, ...start }) {
    const id = unique("h");
    this.config = {
      ...{ ...start, id, mounts: [{ label: "m0", path: `${id}-m0-0` }], holders: {} },
      ...{ moves: [], imports: [], steps: { settings: 0, gate: 0, deployment: 0 } },
    };
    for (const kind of cast) addHolder(this.config, kind);
    Object.assign(this, { vault, checkout, workspace });
    this.mounts = new Mounts(vault, this.config);
    this.oracle = new Oracle(this.config);
  }

  get objects() {
    return this.checkout.objectsIn(this.workspace);
  }

  get lacksLabels() {
    return !this.config.mayLabel || this.isWiped;
  }

  /** Rule 6: a password is compared by a digest in its label, or else by the history. This says that both may fail. */
  get cannotCompare() {
    const { keepsOneVersion, isShared } = this.config;
    return this.lacksLabels && (keepsOneVersion || isShared || this.isCrowded);
  }

  terraform(args, { config = this.config, fault } = {}) {
    const { workspace } = this;
    return this.checkout.run(args, { workspace, text: render(config), isFresh: config.isFresh, fault });
  }

  async play(steps) {
    await this.settle();
    for (const step of steps) {
      const { edit, before, between, failure, goesOn } = step;
      this.checkout.story.push(`[${this.workspace}] ${JSON.stringify(step)}`);
      if (!EDITS[edit].pilesUp || EVENTS[before]?.needsSettled || EVENTS[between]?.needsSettled) await this.settle();
      for (const part of [EDITS[edit], EVENTS[before], EVENTS[between]]) await part?.prepare?.(this, step);
      const { surprises } = (await EVENTS[before]?.happen(this, step)) ?? {};
      const isWhole = await this.#perform({ ...step, surprises });
      if (!(goesOn && failure && isWhole)) await this.settle();
    }
    await this.settle();
    assert.deepEqual((await this.terraform(["plan"])).succeeded().actions, {}, "The last plan is not empty.");
  }

  /** Makes an edit, and runs it once. Tells whether every create of that run is done, so that more can be edited. */
  async #perform(step, tries = PATIENCE) {
    assert.ok(tries > 0, "The remedies do not help.");
    const { config, oracle } = this;
    const [earlier, forced] = [structuredClone(config), new Set(oracle.forced)];
    const kinds = (step.on ?? Object.keys(config.holders)).filter((kind) => config.holders[kind]);
    const { flags, warns = [], isPartial, undo } = (await EDITS[step.edit].change(this, kinds, step)) ?? {};
    if (config.imports.length === 0) config.steps.settings++;
    config.steps.deployment++;

    const isLeftAlone = (was) => oracle.wanted.some((value) => isSame(was, value) && !oracle.forced.has(was.id));
    const untouched = (step.surprises ?? []).filter((was) => isLeftAlone(was) && !isPartial && !config.imports[0]);
    const { plan, run, isStopped } = await this.#deliver({ ...step, flags, isPartial, earlier });
    if (!isStopped) {
      if (run.code === 0) checkWarned([plan, run], [...warns, ...untouched]);
      const creates = Object.keys(plan.actions).filter((address) => /create|replace/.test(plan.actions[address]));
      const isDone = (address) => address.startsWith("terraform_data") || completed(run, "create").includes(address);
      return creates.every(isDone) && config.imports.length === 0 && oracle.lapsed.size === 0;
    }

    const refusal = refusalFor(PLAN_REFUSALS, this, plan, { earlier, step });
    Object.assign(config, earlier);
    oracle.forced = forced;
    await undo?.();
    const instead = await refusal.remedy(this, step);
    if (instead) return this.#perform({ ...step, ...instead }, tries - 1);
    this.isSettled = false;
  }

  /** Applies with nothing in the way, until all that was asked for is done. */
  async settle() {
    for (let tries = PATIENCE; !this.isSettled; tries--) {
      assert.ok(tries > 0, "Applying again does not help.");
      const { plan, isStopped } = await this.#deliver({});
      if (isStopped)
        await refusalFor(
          PLAN_REFUSALS.filter(({ keepsTheEdit }) => keepsTheEdit),
          this,
          plan,
        ).remedy(this);
      if (this.isSettled && this.oracle.lapsed.size > 0) this.#askAgain();
    }
  }

  async applyOnly(values) {
    await this.#deliver({ flags: values.map(({ address }) => `-target=${address}`), isPartial: true });
  }

  /** Changes an argument in an apply of its own. */
  async reconfigure(changes) {
    Object.assign(this.config, changes);
    this.isSettled = false;
    await this.settle();
  }

  /**
   * Once a person has deleted a shared secret and a field's resource has written it again, the whole secret's resource
   * finds somebody else's version, which it keeps. It must warn of that, and the user then asks for a write.
   */
  #rewriteEmptied(plan, fields) {
    const { oracle, config } = this;
    const isEmptied = (value) =>
      value.isWhole && !oracle.known.has(value.id) && !fields.some((field) => keyOf(field) === keyOf(value));
    for (const value of oracle.wanted.filter(isEmptied)) {
      assert.match(plan.warnings, /secret was changed outside/, `The ${value.id} is not in Vault, with no warning.`);
      config.holders[value.kind].turn++;
      this.isSettled = false;
    }
  }

  #askAgain() {
    const { oracle, config } = this;
    const kinds = oracle.wanted.filter(({ id }) => oracle.lapsed.has(id)).map(({ kind }) => kind);
    for (const kind of new Set(kinds)) config.holders[kind].turn++;
    oracle.lapsed.clear();
    oracle.forced.clear();
    this.isSettled = false;
  }

  /** Plans and applies once, and judges the outcome. Where one command does both, `plan` is `run`. */
  async #deliver(step) {
    const { flags = [], between, failure } = step;
    const { failing, fault } = FAILURES[failure]?.(this, step) ?? {};
    if (failing) this.config.steps[failing]++;
    const config = { ...this.config, failing };
    const isSaved = config.isFresh || config.hasTwoWorkspaces || config.isProtected || between || fault;
    this.isSaved = Boolean(isSaved);
    const file = `${this.workspace}.plan`;

    const plan = await this.terraform(isSaved ? ["plan", `-out=${file}`, ...flags] : ["apply", ...flags], { config });
    if (!hasBegun(plan) || (isSaved && isGamble(this, plan))) {
      assert.equal(plan.writes.length, 0, "A refused plan changed Vault.");
      this.hasStrayPlan = true;
      return { plan, isStopped: true };
    }

    const event = (await EVENTS[between]?.happen(this, step)) ?? {};
    const run = isSaved ? await this.terraform(["apply", file], { config, fault }) : plan;
    await this.#judge(run, {
      ...step,
      ...event,
      plan,
      // An apply gets over a refused label, which the next one then writes.
      ...(fault?.hasStruck && { unsettles: true }),
      isSabotaged: Boolean(failing || fault?.hasStruck || event.mayFail),
    });
    return { plan, run };
  }

  async #judge(run, { plan, unseen = [], afterwards, isSabotaged, isPartial, unsettles }) {
    const { oracle, config, mounts } = this;
    await mounts.follow(run);
    await restoreRenamedValues(this, run, oracle.missing(await mounts.fields(), unseen));
    await afterwards?.();

    const fields = await mounts.fields();
    const asked = oracle.wanted.filter((value) => oracle.forced.has(value.id) || oracle.isRenamed(value));
    const refusal = run.code !== 0 && !isSabotaged && refusalFor(APPLY_REFUSALS, this, run);
    if (isSabotaged) oracle.noteUncleared(run);
    oracle.noteAdopted(run, unseen);
    oracle.advance(run, fields);
    oracle.checkNoLeak(this.checkout.tf);
    config.moves = [];
    this.isSettled = run.code === 0 && !isPartial && !unsettles;
    if (run.code === 0) oracle.checkRequestsMet();
    else noteUnmetRequests(this, run, asked, refusal);
    if (refusal) await refusal.remedy?.(this);
    if (this.isSettled) this.#rewriteEmptied(plan, fields);
    if (!this.isSettled) return;

    oracle.checkVault(fields);
    const copies = await new Kv(this.vault, "secret", "").get(config.id);
    oracle.checkState(this.objects, { copies, mayRecount: this.cannotCompare });
    config.imports = [];
    Object.assign(this, { isWiped: false, isCrowded: false, isEditedByHand: false });
  }
}
