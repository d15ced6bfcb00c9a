// What Vault must hold. It judges by the configuration, the state's attributes, Terraform's output and Vault's data,
// and knows nothing of the provider's private state, labels or memos.
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { valuesOf } from "./configuration.ts";
import { essenceOf, isInForm } from "./forms.ts";
import { keyOf } from "./mounts.ts";

const contentAt = (fields, place) => fields.find((field) => keyOf(field) === keyOf(place))?.content;

const essence = ({ field, content }) => content && essenceOf(field, content);
const isSameValue = (one, other) => one.field === other.field && essence(one) === essence(other);

/** The fields that are derived from a value, each with its content where that is certain. */
function derivedFrom(value, { content, previous } = {}) {
  if (!value.template) return [];
  const derived = (suffix, text) => ({ ...value, field: `${value.field}.${suffix}`, content: text });
  const copy = derived("copy", `${value.template}:${content}`);
  return value.kind === "password" ? [copy, derived("previous", previous && `was:${previous}`)] : [copy];
}

/** The addresses at which a run finished one of these actions. */
export const completed = (run, ...actions) =>
  run.events("apply_complete").flatMap(({ hook }) => (actions.includes(hook.action) ? [hook.resource.addr] : []));

const isWarned = (run, { address }, words) =>
  run.diagnostics.some((each) => each.address === address && words.test(each.summary));

/** Rule 9: no surprise is silent. */
export function checkWarned(runs, values) {
  const warned = runs.flatMap(({ diagnostics }) => diagnostics.map(({ address }) => address));
  for (const { id, address } of values) assert.ok(warned.includes(address), `There was no warning about the ${id}.`);
}

export class Oracle {
  /** By id, each value as it last was, with the address, place and recipe that it had then. */
  known = new Map();
  /** The ids of the values whose replacement was forced, and has not happened yet. */
  forced = new Set();
  /** The ids of the values for which a failed run has used up the request, so that the user must ask again. */
  lapsed = new Set();
  /** By place, the fields that belong to another tool or another state. */
  foreign = new Map();
  /** The places where a value may rightly stay after its resource has gone. */
  mayStay = new Set();
  #earlier = new Set();
  #counted = new Map();

  constructor(config) {
    this.config = config;
  }

  get wanted() {
    return valuesOf(this.config);
  }

  /** Whether another resource is to hold this value, with no `moved` block to say so. */
  isRenamed({ id, address }) {
    const was = this.known.get(id);
    return Boolean(was) && was.address !== address && !this.config.moves.some(({ to }) => to === address);
  }

  /** Rule 5: whether a new value has been asked for. A whole secret that is created, or cannot be carried, gets one. */
  isAsked(value) {
    const was = this.known.get(value.id);
    if (!was) return false;
    const isEdited = was.recipe !== value.recipe || was.name !== value.name;
    const hasLostItsMount = !this.config.mounts.some(({ label }) => label === was.mount);
    const isWrittenAnew = Boolean(value.isWhole) && (this.isRenamed(value) || hasLostItsMount);
    return isEdited || this.forced.has(value.id) || isWrittenAnew;
  }

  /** Takes note of a value that a person wrote. */
  typed(id, content) {
    const was = Object.assign(this.known.get(id), { content, count: undefined, form: undefined, previous: undefined });
    if (this.foreign.has(keyOf(was))) this.foreign.get(keyOf(was)).content = content;
    this.#earlier.add(essence(was));
  }

  /** Takes note of a value that a person removed. */
  forget(id) {
    for (const each of [this.known, this.forced, this.lapsed]) each.delete(id);
  }

  /**
   * Holds after any run, however it ended: gives the values that should be readable and are not. `unseen` are the ids
   * of those that changed after the plan, which stay whatever was asked.
   */
  missing(fields, unseen) {
    for (const theirs of this.foreign.values()) {
      assert.ok(contentAt(fields, theirs) === theirs.content, `${keyOf(theirs)} is somebody else's, and has changed.`);
    }
    return [...this.known.values()].filter((was) => {
      const value = this.wanted.find(({ id }) => id === was.id);
      const isKept = value && !value.literal && !this.isAsked(value);
      const isThere = fields.some((now) => now.name === was.name && isSameValue(now, was));
      return (isKept || was.isProtected || unseen.includes(was.id)) && !isThere;
    });
  }

  /** Rule 7: the old place goes last, so an outage may leave a copy there, with a warning. */
  noteUncleared(run) {
    for (const was of this.known.values())
      if (isWarned(run, was, /old place was not cleared/)) this.mayStay.add(keyOf(was));
  }

  /**
   * Rule 1: a destroy leaves a value that its plan did not see. A successor under another name cannot know that it was
   * to replace the one before, so it adopts that with a warning, and the user asks again.
   */
  noteAdopted(run, unseen) {
    for (const value of this.wanted.filter((value) => unseen.includes(value.id) && this.isRenamed(value)))
      if (this.isAsked(value) && isWarned(run, value, /already exists/)) this.lapsed.add(value.id);
  }

  /** Takes note of what a run has finished. From then on a new value is one to keep. */
  advance(run, fields) {
    const [created, updated] = [completed(run, "create"), completed(run, "update")];
    for (const value of this.wanted) {
      const was = this.known.get(value.id);
      const isProtected = Boolean(value.counter && this.config.isProtected);
      const now = { ...value, content: contentAt(fields, value), isProtected };
      const isNew = now.content && (value.literal ? now.content === value.literal : !this.#earlier.has(essence(now)));
      if (was && !this.isRenamed(value)) was.address = value.address;
      if (!created.includes(value.address) && !updated.includes(value.address)) {
        // A step that broke off may have written a value that nobody has seen.
        if (was && run.code !== 0) was.isInDoubt = true;
      } else if (isNew && (!was || this.isAsked(value))) {
        const isInPlace = was && updated.includes(value.address) && keyOf(was) === keyOf(value) && !was.isInDoubt;
        if (isInPlace) Object.assign(now, { form: value.form ?? was.form, previous: was.template && was.content });
        this.forget(value.id);
        this.known.set(value.id, now);
        this.#earlier.add(essence(now));
      } else if (was) {
        const { address, mount, counter, kind, template, form = was.form } = value;
        Object.assign(was, { address, mount, counter, kind, template, form, isProtected });
        if (isSameValue(was, now)) was.content = now.content;
        if (created.includes(address)) Object.assign(was, { count: undefined, previous: undefined });
      }
    }
  }

  /** Rule 5: a run that was asked to rotate never succeeds without doing it. */
  checkRequestsMet() {
    const unmet = this.wanted.filter((value) => !value.literal && this.isAsked(value) && !this.lapsed.has(value.id));
    assert.deepEqual(
      unmet.map(({ id }) => id),
      [],
      "The run succeeded, and these did not change, though that was asked for.",
    );
  }

  /** Holds after a run that succeeded with nothing in its way: Vault has what is configured, and nothing else. */
  checkVault(fields) {
    for (const value of this.wanted) {
      const content = contentAt(fields, value);
      assert.ok(content, `The ${value.id} is not in Vault.`);
      assert.ok(content === (value.literal ?? this.known.get(value.id)?.content), `The ${value.id} has a wrong value.`);
      if (!value.counter) continue;
      const was = this.known.get(value.id);
      const form = value.form ?? was.form;
      assert.ok(!form || isInForm(content, form), `The ${value.id} is not written as ${form}.`);
      for (const derived of derivedFrom(value, was)) {
        const text = contentAt(fields, derived);
        assert.ok(text && text === (derived.content || text), `${keyOf(derived)} does not follow the ${value.id}.`);
      }
    }
    const configured = this.wanted.flatMap((value) => [value, ...derivedFrom(value)]);
    const expected = new Set([...configured.map(keyOf), ...this.foreign.keys()]);
    const mayStay = (place) => this.mayStay.has(place.replace(/\.(copy|previous)$/, ""));
    const left = fields.map(keyOf).filter((place) => !expected.has(place) && !mayStay(place));
    assert.deepEqual(left, [], "Values were left at places that were given up.");
    for (const id of this.known.keys()) if (!this.wanted.some((value) => value.id === id)) this.forget(id);
  }

  /** Holds after the same runs. `mayRecount` says that the provider had no way to compare a password. */
  checkState(objects, { copies, mayRecount }) {
    const attributesOf = (address) => objects.find((object) => object.address === address).attributes;
    for (const { id, address, counter, kind } of this.wanted.filter(({ counter }) => counter)) {
      const [was, attributes] = [this.known.get(id), attributesOf(address)];
      const count = attributes[counter];
      assert.ok(Number.isInteger(count) && count > 0 && count < 2 ** 31, `The ${id} has ${counter} ${count}.`);
      assert.ok((this.#counted.get(`${id} ${count}`) ?? essence(was)) === essence(was), `The ${id}'s counter repeats.`);
      if (kind === "key" || !mayRecount) assert.equal(count, was.count ?? count, `Only the ${id}'s counter changed.`);
      this.#counted.set(`${id} ${count}`, essence(was));
      was.count = count;

      if (kind === "key") assert.equal(attributes.public_key_pem, essence(was), "The state has another key.");
      if (!this.config.hasUsers) continue;
      if (kind === "password" || kind === "bytes")
        assert.ok(copies[kind] === essence(was), `The ${id}'s copy is stale.`);
      if (kind === "key") {
        const { publicKey } = new X509Certificate(attributesOf("tls_self_signed_cert.user").cert_pem);
        const certified = publicKey.export({ type: "spki", format: "pem" });
        assert.equal(certified, essence(was), "The certificate is for another key.");
      }
    }
  }

  /** Holds at all times. */
  checkNoLeak(tf) {
    for (const { id, content, literal } of this.known.values()) {
      if (!literal || id === "key") assert.deepEqual(tf.storedIn(content), [], `The ${id} has leaked.`);
    }
  }
}
