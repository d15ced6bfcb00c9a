// What else happens around the run that applies an edit.
import assert from "node:assert/strict";
import { unique } from "../../testing/index.ts";
import { isDataWrite, refusal } from "../../testing/vault/kv-bench.ts";
import { anotherLike } from "./forms.ts";
import { keyOf } from "./mounts.ts";
import { dismissGuest, disownGuest } from "./second-state.ts";

const generated = ({ oracle }) => [...oracle.known.values()].filter(({ counter }) => counter);

/** A plan that is never applied, from a branch without the edit. It may well be refused. */
const strayPlan = (flagsFor) => ({
  async happen(world, { earlier = world.config }) {
    const config = structuredClone(earlier);
    await world.terraform(["plan", ...flagsFor(config, generated(world))], { config });
    world.hasStrayPlan = true;
  },
});

/** Another tool writes a field of its own beside each generated value, except in a secret that is managed whole. */
async function neighbourWrites(world, times) {
  const { oracle, mounts } = world;
  const wholes = [...oracle.known.values(), ...oracle.wanted].filter(({ isWhole }) => isWhole);
  const places = generated(world).map(({ mount, name }) => ({ mount, name, field: "heartbeat" }));
  for (const place of new Map(places.map((each) => [keyOf(each), each])).values()) {
    const isDoomed = !world.config.mounts.some(({ label }) => label === place.mount);
    if (isDoomed || wholes.some(({ name }) => name === place.name)) continue;
    const kv = mounts.kv(place.mount);
    for (let left = times; left > 0; left--) {
      const { data, metadata } = (await kv.call("GET", "data", place.name)).body?.data ?? {};
      if (!data) break;
      const content = unique("beat");
      const body = { data: { ...data, heartbeat: content }, options: { cas: metadata.version } };
      if ((await kv.call("PUT", "data", place.name, body)).status !== 200) continue;
      oracle.foreign.set(keyOf(place), { ...place, content });
    }
  }
}

/**
 * Each happens before the plan, which must warn of its `surprises`, or between the plan and its apply. Then it may say
 * that the apply `mayFail`, that it `unsettles` what the plan assumed, which values are `unseen` by the plan, and what
 * to check `afterwards`.
 */
export const EVENTS = {
  "a plan to replace the values": strayPlan((_, values) => values.map(({ address }) => `-replace=${address}`)),
  "a plan to destroy": strayPlan(() => ["-destroy"]),
  "a plan to rename the resources": strayPlan((config) => {
    for (const holder of Object.values(config.holders)) holder.label += "_stray";
    Object.assign(config, { moves: [], imports: [] });
    return [];
  }),

  "a neighbour is busy": {
    async happen(world) {
      // One more than the versions that Vault keeps by default.
      await neighbourWrites(world, 11);
      world.isCrowded = true;
      return { unsettles: world.cannotCompare };
    },
  },

  "the labels are wiped": {
    async happen(world) {
      for (const { mount, name } of await world.mounts.secrets()) {
        if (mount !== "v1")
          await world.mounts.kv(mount).call("POST", "metadata", name, { custom_metadata: { a: "b" } });
      }
      disownGuest(world);
      world.isWiped = true;
      return { unsettles: true };
    },
  },

  "the values are changed by hand": {
    needsSettled: true,
    async happen(world) {
      const values = generated(world);
      for (const was of values) {
        const content = anotherLike(was);
        await world.mounts.put(was, content);
        world.oracle.typed(was.id, content);
        // Rule 1: a destroy may leave a value that its resource neither wrote nor adopted.
        world.oracle.mayStay.add(keyOf(was));
      }
      world.isEditedByHand = true;
      return { mayFail: true, unsettles: true, unseen: values.map(({ id }) => id), surprises: structuredClone(values) };
    },
  },

  "the secrets are deleted": {
    needsSettled: true,
    suits: ({ isProtected }) => !isProtected,
    prepare: dismissGuest,
    async happen(world) {
      const { oracle, mounts, config } = world;
      const secrets = generated(world);
      const isDeleted = (place) => secrets.some(({ mount, name }) => mount === place.mount && name === place.name);
      for (const { mount, name } of secrets) await mounts.kv(mount).call("DELETE", "data", name);
      for (const { id } of [...oracle.known.values()].filter(isDeleted)) oracle.forget(id);
      const theirs = [...oracle.foreign.values()].filter(isDeleted);
      for (const field of theirs) oracle.foreign.delete(keyOf(field));
      async function afterwards() {
        for (const field of config.keepsOneVersion ? [] : theirs) {
          assert.ok(await mounts.historyHolds(field), `${keyOf(field)} is somebody else's, and was purged.`);
        }
      }
      return { mayFail: true, unsettles: true, afterwards, surprises: secrets };
    },
  },
};

/** From some request of the apply on, every one for a secret or a mount meets this fault. */
const outage =
  (trouble) =>
  ({ oracle }, { chance }) => {
    let spared = chance % (4 * oracle.wanted.length + 2);
    const fault = ({ path }) => {
      if (path.startsWith("/v1/auth/") || spared-- > 0) return undefined;
      fault.hasStruck = true;
      return trouble;
    };
    return { fault };
  };

/** What goes wrong in the apply itself: the other step that is `failing`, or the relay's `fault`. */
export const FAILURES = {
  "an earlier step fails": () => ({ failing: "gate" }),
  "a later step fails": () => ({ failing: "deployment" }),
  "Vault refuses": outage(refusal(403, "permission denied")),
  "replies are lost": outage("drop-reply"),

  "a neighbour writes first"(world) {
    let left = 2;
    return {
      async fault(request) {
        if (isDataWrite(request) && left-- > 0) await neighbourWrites(world, 1);
      },
    };
  },
};
