// Reads and writes of a secret that go through the run's ledger, so that it can tell its own changes from others'.
import { randomInt } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../../common/failure.ts";
import type { JsonObject } from "../../common/json.ts";
import type { Entry } from "./ledger.ts";
import { type Condition, putAfter } from "./put.ts";
import { type Place, pathOf, type Store } from "./store.ts";
import { bears, type Stamp, type Version } from "./version-stamp.ts";
import { readVersion } from "./versions.ts";

/** A secret, while no other resource of this run acts on it. */
export interface Turn {
  readonly store: Store;
  readonly place: Place;
  readonly entry: Entry;
}

export const takeTurn = <T>(store: Store, place: Place, work: (turn: Turn) => Promise<T>) =>
  store.inTurn(pathOf(place), (entry) => work({ store, place, entry }));

/** Reads the current version. */
export async function look({ store, place, entry }: Turn): Promise<Version> {
  const current = await readVersion(store, place);
  entry.looked.push(current);
  entry.labels = current.labels;
  return current;
}

/** The version with this stamp, if Vault still has it or this run has seen it. */
export async function lookBack({ store, place, entry }: Turn, stamp: Stamp): Promise<Version | undefined> {
  const found =
    entry.looked.findLast((version) => bears(version, stamp)) ??
    (await readVersion(store, place, { version: stamp.version }));
  return bears(found, stamp) ? found : undefined;
}

/** The newest version that this run has found and did not write. */
export const baselineOf = ({ looked, written }: Entry) => looked.findLast(({ version }) => !written.has(version));

/** Whether nobody but this run has written the secret since a version. */
export function isUntouchedSince({ entry }: Turn, seen: Stamp): boolean {
  const baseline = baselineOf(entry);
  return !baseline || bears(baseline, seen);
}

/** Writes the next version, or gives undefined if the current one is not the expected one. */
export async function write({ store, place, entry }: Turn, data: JsonObject, condition: Condition) {
  const written = await putAfter(store, place, data, condition);
  if (written) {
    entry.written.add(written.version);
    entry.labels = written.labels;
  }
  return written;
}

const MOST_CONFLICTS = 50;
const LONGEST_PAUSE_MS = 100;

/** Runs an attempt until no other writer gets in between. The pauses keep two runs from colliding in step. */
export async function untilUncontended<T>(turn: Turn, attempt: () => Promise<T | undefined>): Promise<T> {
  for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
    if (conflicts > 1) await sleep(randomInt(LONGEST_PAUSE_MS), undefined, { signal: turn.store.signal });
    const outcome = await attempt();
    if (outcome) return outcome;
  }
  const detail = `${pathOf(turn.place)} changed ${MOST_CONFLICTS} times while we tried to write it. Run Terraform again.`;
  throw new Failure("The secret keeps changing", detail);
}

/** Reads, changes and writes with check-and-set. A change that gives undefined writes nothing. */
export function rewrite(turn: Turn, change: (current: Version) => Promise<JsonObject | undefined>): Promise<Version> {
  return untilUncontended(turn, async () => {
    const current = await look(turn);
    const data = await change(current);
    return data ? write(turn, data, { expected: current.version, seen: true }) : current;
  });
}
