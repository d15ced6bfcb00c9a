import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import { stringifyJson } from "../../src/common/json.ts";
import { versionOf } from "../../src/core/lifecycle/stored-state.ts";
import { objectType } from "../../src/core/schema/nested.ts";
import { isKnown, own } from "../../src/core/values/value.ts";
import { assertKeepsPlan, assertValidPlan } from "./plan-rules.ts";
import { asConfigured, decodeBlock, encodeBlock, outcomeOf, pathText } from "./wire.ts";

const NO_NOTES = new Uint8Array();
const storedJson = (attributes) => ({ json: Buffer.from(stringifyJson(attributes)) });

/** One resource instance under a `Driver`. Each step gives `errors` and `warnings` as text, and throws on a broken rule. */
export class DrivenResource {
  /** What the state file would hold. */
  state = null;
  notes = NO_NOTES;
  tainted = false;
  /** As `ignore_changes`: the names of attributes, or "all". */
  ignoring = [];
  /** As `create_before_destroy`. An object whose destroy has failed stays `deposed`, as a resource of its own. */
  createsFirst = false;
  deposed;
  #driver;
  #type;

  constructor(driver, type) {
    this.#driver = driver;
    this.#type = type;
  }

  /** All that is stored, as text to search. */
  get stored() {
    return `${JSON.stringify(this.state, (_, value) => (typeof value === "bigint" ? String(value) : value))}${Buffer.from(this.notes)}`;
  }

  #send(method, request) {
    return this.#driver.send(method, { typeName: this.#type.name, ...request });
  }

  #encode(object) {
    return encodeBlock(this.#type, object);
  }

  #take(reply) {
    if (outcomeOf(reply).errors) return outcomeOf(reply);
    this.state = decodeBlock(this.#type, reply.state);
    this.notes = reply.private ?? this.notes;
    return outcomeOf(reply);
  }

  /** Takes the attributes of a state file. */
  async load(attributes, version = versionOf(this.#type)) {
    return this.#take(
      await this.#send("upgradeResourceState", { version: BigInt(version), stored: storedJson(attributes) }),
    );
  }

  /** Takes another type's attributes, as a `moved` block does. */
  async moveFrom(sourceTypeName, attributes, version = 0, sourcePrivate = NO_NOTES) {
    const source = {
      sourceTypeName,
      sourceVersion: BigInt(version),
      sourceState: storedJson(attributes),
      sourcePrivate,
    };
    return this.#take(await this.#send("moveResourceState", source));
  }

  async import(id) {
    const reply = await this.#send("importResourceState", { id });
    if (outcomeOf(reply).errors) return outcomeOf(reply);
    const read = await this.#read(decodeBlock(this.#type, reply.imported[0].state), reply.imported[0].private);
    return this.#take(read);
  }

  #read(state, notes) {
    return this.#send("readResource", { state: this.#encode(state), private: notes });
  }

  async refresh() {
    return this.state ? this.#take(await this.#read(this.state, this.notes)) : outcomeOf();
  }

  async #planOnce(config, prior, notes, saved = NO_NOTES) {
    const reply = await this.#send("planResourceChange", {
      config: this.#encode(config),
      prior: this.#encode(prior),
      private: notes,
      savedPrivate: this.#driver.storesPlannedPrivate ? saved : NO_NOTES,
    });
    const planned = decodeBlock(this.#type, reply.state);
    const { attributes } = this.#type;
    if (planned) assertValidPlan(attributes, asConfigured(attributes, config), prior, planned);
    return { ...reply, planned };
  }

  /** Terraform puts stored values in the place of configured ones. `all` leaves out what only the provider sets. */
  #withIgnored(config, prior) {
    const { attributes } = this.#type;
    const settable = Object.keys(attributes).filter((name) => attributes[name].presence !== "computed");
    const names = this.ignoring === "all" ? settable : this.ignoring;
    return prior ? { ...config, ...Object.fromEntries(names.map((name) => [name, prior[name]])) } : config;
  }

  async #plan(config, forced = false, saved = NO_NOTES) {
    const capabilities = { writeOnlyAttributesAllowed: true };
    const checked = await this.#send("validateResourceConfig", { config: this.#encode(config), capabilities });
    if (outcomeOf(checked).errors) return outcomeOf(checked);
    const prior = this.tainted ? null : this.state;
    const first = await this.#planOnce(this.#withIgnored(config, prior), prior, prior ? this.notes : NO_NOTES, saved);
    if (!first.planned) return outcomeOf(checked, first);
    const differs = ({ steps: [{ selector }] }) => {
      const next = own(first.planned, selector.value);
      return !isKnown(next) || !isDeepStrictEqual(own(prior, selector.value), next);
    };
    const replace = first.replace.filter(differs).map(pathText);
    const replaces = replace.length > 0 || (forced && prior);
    const last = replaces ? await this.#planOnce(config, null, first.private) : first;
    const unchanged = isDeepStrictEqual(prior, first.planned);
    const action = !this.state ? "create" : this.tainted || replaces ? "replace" : unchanged ? "none" : "update";
    return {
      ...outcomeOf(checked, first, last !== first && outcomeOf(last).errors ? last : undefined),
      action,
      replace,
      planned: last.planned,
      notes: last.private,
    };
  }

  /** Refreshes and plans, and stores nothing. Gives the `action`, the `planned` state and the paths that `replace`. */
  async plan(config) {
    const { state, notes } = this;
    const planned = await this.savePlan(config);
    Object.assign(this, { state, notes });
    return planned;
  }

  async #planDestroy() {
    if (!this.state) return { ...outcomeOf(), action: "none" };
    const reply = await this.#send("planResourceChange", { prior: this.#encode(this.state), private: this.notes });
    return { ...outcomeOf(reply), action: "delete", notes: reply.private };
  }

  async #change(prior, planned, config, notes) {
    const request = {
      prior: this.#encode(prior),
      planned: this.#encode(planned),
      config: this.#encode(config),
      private: notes,
    };
    const reply = await this.#send("applyResourceChange", request);
    const { errors } = outcomeOf(reply);
    const state = decodeBlock(this.#type, reply.state);
    if (!errors && planned) assertKeepsPlan(objectType(this.#type.attributes), planned, state);
    if (!errors || state) Object.assign(this, { state, notes: reply.private });
    this.tainted = this.state !== null && (prior ? this.tainted : errors !== "");
    return reply;
  }

  /** Plans, then plans again and applies in a new process. `later` is the configuration once its unknowns are known. */
  async apply(config, later = config) {
    return this.applyPlan(await this.savePlan(config), later);
  }

  /** Refreshes and plans a configuration, or with null a destroy. `forced` is `-replace`. */
  savePlan(config, { forced = false } = {}) {
    return this.#driver.run(async () => {
      const refreshed = await this.refresh();
      if (refreshed.errors) return refreshed;
      const plan = await (config ? this.#plan(config, forced) : this.#planDestroy());
      return { ...plan, ...outcomeOf(refreshed, plan), config };
    });
  }

  /** The old object keeps the notes of its refresh, and its destroy is planned by the apply. */
  #createThenDestroy(first, later) {
    return this.#driver.run(async () => {
      const { state, notes, tainted } = this;
      Object.assign(this, { state: null, notes: NO_NOTES, tainted: false });
      const created = await this.applyPlan({ ...first, action: "create" }, later);
      if (!this.state) Object.assign(this, { state, notes, tainted });
      if (created.errors) return created;
      const old = Object.assign(new DrivenResource(this.#driver, this.#type), { state, notes });
      const destroyed = await old.applyPlan(await old.#planDestroy(), null);
      this.deposed = old.state ? old : undefined;
      return { action: "replace", ...outcomeOf(created, destroyed) };
    });
  }

  async applyPlan(first, later = first.config) {
    if (first.errors || first.action === "none") return first;
    if (first.action === "replace" && this.createsFirst) return this.#createThenDestroy(first, later);
    return this.#driver.run(async () => {
      const destroys = first.action === "replace" || first.action === "delete";
      const removed = destroys ? await this.#change(this.state, null, null, first.notes) : undefined;
      const again = outcomeOf(removed).errors || !later ? outcomeOf() : await this.#plan(later, false, first.notes);
      if (again.planned) assertKeepsPlan(objectType(this.#type.attributes), first.planned, again.planned);
      if (again.planned && first.action === "update") assert.notEqual(again.action, "replace", "the action changed");
      const acts = again.planned && again.action !== "none";
      const applied = acts ? await this.#change(this.state, again.planned, later, again.notes) : undefined;
      return { action: first.action, ...outcomeOf(first, removed, again, applied) };
    });
  }

  /** Applies, and requires that it works and that nothing is planned afterwards. */
  async converge(config) {
    const applied = await this.apply(config);
    assert.equal(applied.errors, "");
    const { errors, action } = await this.plan(config);
    assert.deepEqual({ errors, action }, { errors: "", action: "none" });
    return applied;
  }

  destroy() {
    return this.apply(null);
  }
}
