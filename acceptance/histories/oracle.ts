// What Vault must hold. It judges by the configuration, the state's attributes, Terraform's output and Vault's data,
// and knows nothing of the provider's private state, labels or memos.
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { publicHalf } from "../../testing/vault/kv-bench.ts";
import { valuesOf } from "./configuration.ts";
import { keyOf } from "./mounts.ts";

const contentAt = (fields, place) => fields.find((field) => keyOf(field) === keyOf(place))?.content;

/** The addresses at which a run finished one of these actions. */
export const completed = (run, ...actions) =>
  run.events("apply_complete").flatMap(({ hook }) => (actions.includes(hook.action) ? [hook.resource.addr] : []));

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
    const was = Object.assign(this.known.get(id), { content, count: undefined });
    if (this.foreign.has(keyOf(was))) this.foreign.get(keyOf(was)).content = content;
    this.#earlier.add(content);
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
      const isThere = fields.some(
        (now) => now.name === was.name && now.field === was.field && now.content === was.content,
      );
      return (isKept || was.isProtected || unseen.includes(was.id)) && !isThere;
    });
  }

  /** Takes note of what a run has finished. From then on a new value is one to keep. */
  advance(run, fields) {
    const [created, updated] = [completed(run, "create"), completed(run, "update")];
    for (const value of this.wanted) {
      const [was, content] = [this.known.get(value.id), contentAt(fields, value)];
      const isNew = content !== undefined && (value.literal ? content === value.literal : !this.#earlier.has(content));
      const isProtected = Boolean(value.counter && this.config.isProtected);
      if (was && !this.isRenamed(value)) was.address = value.address;
      if (!created.includes(value.address) && !updated.includes(value.address)) continue;
      if (isNew && (!was || this.isAsked(value))) {
        this.forget(value.id);
        this.known.set(value.id, { ...value, content, isProtected });
        this.#earlier.add(content);
      } else if (was) {
        Object.assign(was, { address: value.address, mount: value.mount, counter: value.counter, isProtected });
        if (created.includes(value.address)) was.count = undefined;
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
    }
    const expected = new Set([...this.wanted.map(keyOf), ...this.foreign.keys(), ...this.mayStay]);
    const left = fields.map(keyOf).filter((place) => !expected.has(place));
    assert.deepEqual(left, [], "Values were left at places that were given up.");
    for (const id of this.known.keys()) if (!this.wanted.some((value) => value.id === id)) this.forget(id);
  }

  /** Holds after the same runs. `mayRecount` says that the provider had no way to compare a password. */
  checkState(objects, { copy, mayRecount }) {
    const attributesOf = (address) => objects.find((object) => object.address === address).attributes;
    for (const { id, address, counter, kind } of this.wanted.filter(({ counter }) => counter)) {
      const [was, attributes] = [this.known.get(id), attributesOf(address)];
      const count = attributes[counter];
      assert.ok(Number.isInteger(count) && count > 0 && count < 2 ** 31, `The ${id} has ${counter} ${count}.`);
      assert.ok((this.#counted.get(`${id} ${count}`) ?? was.content) === was.content, `The ${id}'s counter repeats.`);
      if (kind === "key" || !mayRecount) assert.equal(count, was.count ?? count, `Only the ${id}'s counter changed.`);
      this.#counted.set(`${id} ${count}`, was.content);
      was.count = count;

      if (kind === "key")
        assert.equal(attributes.public_key_pem, publicHalf(was.content), "The state has another key.");
      if (!this.config.hasUsers) continue;
      if (kind === "password") assert.ok(copy === was.content, "The password's copy is stale.");
      if (kind === "key") {
        const { publicKey } = new X509Certificate(attributesOf("tls_self_signed_cert.user").cert_pem);
        const certified = publicKey.export({ type: "spki", format: "pem" });
        assert.equal(certified, publicHalf(was.content), "The certificate is for another key.");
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
