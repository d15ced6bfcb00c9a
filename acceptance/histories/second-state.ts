// Another configuration, with a state of its own, that names one of our secrets.
import assert from "node:assert/strict";
import { configurationOf, KINDS, resource } from "./configuration.ts";
import { keyOf } from "./mounts.ts";

async function run(world, { checkout, text }, command) {
  const { isFresh } = world.config;
  if (isFresh) {
    const flags = command === "destroy" ? ["-destroy"] : [];
    (await checkout.run(["plan", "-out=saved.plan", ...flags], { text, isFresh })).succeeded();
  }
  const done = (await checkout.run(isFresh ? ["apply", "saved.plan"] : [command], { text, isFresh })).succeeded();
  const missing = world.oracle.missing(await world.mounts.fields(), []).map(({ id }) => id);
  assert.deepEqual(missing, [], `The second state's ${command} changed or removed these.`);
  return done;
}

function stateWith(world, { mount, name }, type, ...lines) {
  const place = [`mount = "${world.mounts.kv(mount).mount}"`, `name = "${name}"`];
  return { checkout: world.checkout.another(), text: configurationOf(resource(`${type}.second`, ...place, ...lines)) };
}

/** It adopts this value, which is then its own as much as ours. */
export async function admitGuest(world, value) {
  await dismissGuest(world);
  const lines = KINDS[value.kind].lines(world.config.holders[value.kind]);
  const guest = { value, ...stateWith(world, value, value.type, ...new Set([`field = "${value.field}"`, ...lines])) };
  assert.ok((await run(world, guest, "apply")).warnings, "Rule 9: a value was adopted with no warning.");
  world.oracle.foreign.set(keyOf(value), { ...world.oracle.known.get(value.id) });
  world.guest = guest;
}

/** Nothing in Vault says any longer that the second state owns the value, so nothing is promised to it. */
export function disownGuest(world) {
  if (!world.guest) return;
  world.oracle.foreign.delete(keyOf(world.guest.value));
  world.oracle.mayStay.add(keyOf(world.guest.value));
  world.guest = undefined;
}

export async function dismissGuest(world) {
  const { guest } = world;
  if (!guest) return;
  world.oracle.foreign.delete(keyOf(guest.value));
  world.guest = undefined;
  await run(world, guest, "destroy");
}

/** It writes the whole secret that this value is in, and is destroyed. */
export async function visitWholeSecret(world, value) {
  const visitor = stateWith(world, value, "vault_kv_secret_v2", 'data_json_wo = jsonencode({ visitor = "1" })');
  await run(world, visitor, "apply");
  await run(world, visitor, "destroy");
}
