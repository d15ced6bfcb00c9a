// Carries steps out. These, and relabel.ts, are the only writes.
import { randomInt } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../common/failure.ts";
import { type JsonObject, sameJson } from "../common/json.ts";
import { timeOf } from "../common/time.ts";
import { VaultError } from "../vault/errors.ts";
import { ownerLabel, ownerLabels } from "../vault/kv/labels.ts";
import { putAfter, putUnseen } from "../vault/kv/put.ts";
import { deleteSoftly, destroyVersionsBefore, purge } from "../vault/kv/remove.ts";
import { change, deletePath } from "../vault/kv/store.ts";
import type { Version } from "../vault/kv/version-stamp.ts";
import { NO_VERSION } from "../vault/kv/versions.ts";
import { writeSettings } from "../vault/kv/write-metadata.ts";
import { explainEngine, type Found } from "./observe.ts";
import type { Owner } from "./owners.ts";
import { apiPathOf, isVersioned } from "./place.ts";
import { protectedByCas, tell } from "./reasons.ts";
import { type Relabelling, relabel } from "./relabel.ts";
import { decide } from "./rules/decide.ts";
import type { Step } from "./rules/facts.ts";
import { warn } from "./rules/rule.ts";
import { type Holder, inTurn } from "./run.ts";

export const mayHaveActed = (error: unknown) => error instanceof VaultError && error.mayHaveActed;

/** What has been done so far, which the caller records also if a later step fails. */
export interface Progress extends Relabelling {
  /** The value that a step has set out to write, or to keep. */
  chosen?: Extract<Step, { do: "write" }>["value"];
  /** The version that holds it. */
  version?: Version;
  isConfigured?: boolean;
}

export const beginProgress = (owner: Owner): Progress => ({ owner, now: timeOf(Date.now()) });

/** Gives undefined if another write got in between. */
async function put(holder: Holder, found: Found, data: JsonObject): Promise<Version | undefined> {
  const { store, place } = holder;
  const { current, guard = { own: 0, cas: null, options: {} } } = found;
  const { own, cas, options } = guard;
  if (!isVersioned(place)) {
    await change(store, "PUT", apiPathOf(place), data).catch(explainEngine);
    return { ...NO_VERSION, data };
  }
  if (current) return putAfter(store, place, data, { expected: current.version, seen: !found.isAssumed, options });
  // With 0, Vault accepts the write if the secret is absent.
  const over = options.cas !== undefined ? [Number(options.cas)] : cas !== null ? [own, cas, 0] : [own];
  const written = await putUnseen(store, place, data, { over, orAnyOther: over.length === 1 && !options.cas, options });
  if (!written) throw protectedByCas(holder, found);
  if (own > 0 && !over.includes(written.version - 1)) tell(holder, warn("written unseen"));
  return written;
}

async function write(holder: Holder, found: Found, step: Extract<Step, { do: "write" | "remove fields" }>) {
  const { entry } = holder;
  const data = await found.dataFor(step);
  const isAskedFor = step.do === "write" && step.value === "configured";
  if (!isAskedFor && sameJson(data, found.current?.data ?? {})) return found.current ?? NO_VERSION;
  let written: Version | undefined;
  try {
    written = await put(holder, found, data);
    return written;
  } finally {
    if (written) entry.written.add(written.version);
    // After a conflict or a failure, the next resource must look for itself.
    else entry.spareLooks = 0;
    entry.latest = written ?? entry.latest;
  }
}

async function configure({ store, place, entry, record }: Holder, { settings }: Found, progress: Progress) {
  if (!settings) return;
  // A token that may not read knows only its own label.
  const own = progress.label ?? record.owner;
  const known = entry.latest?.labels ?? (own ? { [ownerLabel(null)]: own } : {});
  const labels = await writeSettings(store, place, settings, ownerLabels(known));
  entry.latest &&= { ...entry.latest, labels };
  progress.isConfigured = true;
}

/** What `delete_all_versions` does where another resource lives on. It must not fail the destroy. */
function purgeOlderVersions({ store, place, entry }: Holder): Promise<void> {
  return destroyVersionsBefore(store, place, entry.claimedFrom ?? 0).catch((error) => {
    if (!(error instanceof Failure)) throw error;
    const detail = `${apiPathOf(place)} is in use by another resource, and its older versions could not be destroyed.`;
    store.warn("The secret's history was not removed", `${detail} ${error.detail}`);
  });
}

async function remove({ store, place, entry }: Holder, { current }: Found, isForGood: boolean): Promise<void> {
  if (!isVersioned(place)) return deletePath(store, apiPathOf(place)).catch(explainEngine);
  if (isForGood) {
    await purge(store, place);
    entry.written.clear();
    entry.latest = NO_VERSION;
  } else {
    await deleteSoftly(store, place, current?.version);
    entry.latest &&= { ...entry.latest, data: undefined };
  }
  entry.deleted = isForGood ? undefined : current?.version;
}

/** Gives false if the place must be observed again. */
async function act(holder: Holder, found: Found, step: Step, progress: Progress): Promise<boolean> {
  switch (step.do) {
    case "write": {
      progress.chosen = step.value;
      const version = await write(holder, found, step);
      if (version) progress.version = version;
      return version !== undefined;
    }
    case "remove fields":
      return (await write(holder, found, step)) !== undefined;
    case "delete":
      await remove(holder, found, false);
      // Whoever has written a field of their own just now has carried ours into their version.
      return holder.place.field === null;
    case "purge":
      await (step.which === "everything" ? remove(holder, found, true) : purgeOlderVersions(holder));
      return true;
    case "label":
      await relabel(holder, found, step, progress);
      return true;
    case "configure":
      await configure(holder, found, progress);
      return true;
    default:
      tell(holder, step, found);
      return true;
  }
}

const MOST_CONFLICTS = 50;
const LONGEST_PAUSE_MS = 100;

/** Observes, decides and acts in the secret's turn, until no other writer gets in between. Gives the last observation. */
export function settle<F extends Found>(
  holder: Holder,
  progress: Progress,
  observe: (isFirstTry: boolean) => Promise<F>,
): Promise<F> {
  async function attempt(found: F): Promise<boolean> {
    for (const step of decide(found.situation, found.facts))
      if (!(await act(holder, found, step, progress))) return false;
    return true;
  }
  return inTurn(holder, async () => {
    try {
      for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
        // The pauses keep two runs from colliding in step.
        if (conflicts > 1) await sleep(randomInt(LONGEST_PAUSE_MS), undefined, { signal: holder.store.signal });
        const found = await observe(conflicts === 0);
        if (await attempt(found)) return found;
      }
      const detail = `${apiPathOf(holder.place)} changed ${MOST_CONFLICTS} times while we tried to write it. Run Terraform again.`;
      throw new Failure("The secret keeps changing", detail);
    } catch (error) {
      if (!progress.version && !mayHaveActed(error)) await progress.undoLabel?.();
      throw error;
    } finally {
      if (progress.chosen) holder.entry.claimedFrom ??= progress.version?.version ?? 0;
    }
  });
}
