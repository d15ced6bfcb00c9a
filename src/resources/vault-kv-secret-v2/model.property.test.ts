import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { startVault } from "../../../testing/index.ts";
import { benchAt, isDataWrite, json, refusal } from "../../../testing/vault/kv-bench.ts";

const vault = await startVault();
const kv = await vault.kv();

/** The rules for writing a secret, with small numbers for values. */
class Model {
  /** The value of each version, or null for one that is deleted. */
  versions = [];
  label = undefined;
  /** The configuration as far as it was applied, and the version that the resource `wrote`. */
  state = undefined;

  get current() {
    return this.versions.at(-1) ?? null;
  }

  refresh() {
    if (this.state && !this.state.blind && this.versions.length === 0) this.state = undefined;
    if (this.state?.label && !this.state.blind) this.state.label = this.label ?? "none";
  }

  #wantsWrite({ value, argument, revision, tracks }) {
    const { state, current } = this;
    if (!state || argument !== state.argument) return true;
    if (argument === "data_json" ? value !== state.value : revision !== state.revision) return true;
    return (current === null && !state.blind) || (tracks && current !== value);
  }

  /** Gives whether the apply succeeds. `writable` is false while Vault refuses every write of a value. */
  apply(config, writable) {
    this.refresh();
    const { state, versions, current } = this;
    const isOthers = current !== null && versions.length !== state?.wrote;
    const isThere = isOthers && current === config.value;
    const isProtected = isOthers && !isThere && config.cas !== null && config.cas !== versions.length;
    if (!state && config.label && !isProtected) this.label = config.label;
    let wrote = state?.wrote;
    if (this.#wantsWrite(config)) {
      // Only a plain create writes without looking first.
      if ((!writable && !((state || config.label) && isThere)) || isProtected) return false;
      if (!isThere) versions.push(config.value);
      wrote = versions.length;
    }
    if (config.label && config.label !== state?.label) this.label = config.label;
    this.state = { ...config, wrote };
    return true;
  }

  deleteCurrent() {
    if (this.versions.length > 0) this.versions[this.versions.length - 1] = null;
  }

  wipe() {
    [this.versions, this.label] = [[], undefined];
  }

  destroy() {
    this.refresh();
    if (this.state?.wipes) this.wipe();
    else if (this.state) this.deleteCurrent();
    this.state = undefined;
  }
}

function argumentsOf({ value, argument, revision, tracks, blind, cas, label, wipes }) {
  return {
    [argument]: json({ value }),
    data_json_wo_version: argument === "data_json_wo" ? revision : null,
    track_value: tracks,
    disable_read: blind,
    delete_all_versions: wipes,
    cas,
    custom_metadata: label ? [{ data: { label } }] : [],
  };
}

const small = fc.integer({ min: 1, max: 3 });
const configs = fc
  .record({
    value: small,
    argument: fc.constantFrom("data_json", "data_json_wo"),
    revision: fc.constantFrom(1, 2),
    reading: fc.constantFrom("plain", "plain", "tracks", "blind"),
    cas: fc.oneof(fc.constant(null), small),
    label: fc.constantFrom(undefined, "a", "b"),
    wipes: fc.boolean(),
  })
  .map(({ reading, ...config }) => ({ ...config, tracks: reading === "tracks", blind: reading === "blind" }));

/** A denial lasts for the run. A lost reply happens once, and must change nothing of the outcome. */
const faults = fc.constantFrom("none", "none", "none", "denied", "drop-reply", "cut-off");

const applies = fc.record({ step: fc.constant("apply"), config: configs, fault: faults });
const steps = fc.oneof(
  { weight: 3, arbitrary: applies },
  { weight: 2, arbitrary: fc.record({ step: fc.constant("apply again"), value: small, fault: faults }) },
  { weight: 2, arbitrary: fc.record({ step: fc.constant("write outside"), value: small }) },
  { weight: 2, arbitrary: fc.record({ step: fc.constantFrom("delete outside", "wipe outside", "destroy") }) },
);

async function play(sequence) {
  const { secret, place, stored, relay } = await benchAt(vault, kv);
  const model = new Model();
  let config;

  async function apply(next, fault) {
    config = next;
    const isLossy = fault === "drop-reply" || fault === "cut-off";
    if (isLossy) relay.failNext(isDataWrite, fault);
    else relay.failNext(isDataWrite, refusal(403), fault === "denied" ? Infinity : 0);
    const run = () => secret.apply({ ...place, ...argumentsOf(config) });
    let { errors } = await run();
    // With no retries, a reply that is lost from a refused write is an error.
    if (isLossy && /Could not reach/.test(errors)) ({ errors } = await run());
    assert.equal(errors === "", model.apply(config, fault !== "denied"), errors);
  }

  const actions = {
    apply: (step) => apply(step.config, step.fault),
    "apply again": ({ value, fault }) => config && apply({ ...config, value }, fault),
    "write outside": ({ value }) => model.versions.push(value) && stored.put({ value }),
    "delete outside": () => stored.call("DELETE", "data").then(() => model.deleteCurrent()),
    "wipe outside": () => stored.call("DELETE", "metadata").then(() => model.wipe()),
    destroy: () => secret.destroy().then(() => model.destroy()),
  };

  try {
    for (const step of sequence) {
      await actions[step.step](step);
      const metadata = await stored.metadata();
      assert.deepEqual(
        [(await stored.get())?.value ?? null, metadata?.current_version ?? 0, metadata?.custom_metadata?.label],
        [model.current, model.versions.length, model.label],
      );
      assert.equal(secret.state?.version, model.state?.wrote);
    }
  } finally {
    relay.close();
  }
}

test("any sequence of edits, outside writes, deletions and faults ends as the rules say", async () => {
  const runs = process.env.SOAK ? { numRuns: 3000 } : { numRuns: 80, seed: 20261 };
  await fc.assert(fc.asyncProperty(fc.array(steps, { minLength: 2, maxLength: 14, size: "max" }), play), runs);
});
