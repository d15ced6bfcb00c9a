// Removing a value: only if it is one's own and as the plan saw it, and only the part that nobody else holds.
import { Failure } from "../../../common/failure.ts";
import type { JsonObject } from "../../../common/json.ts";
import { fieldIn } from "../../../vault/kv/field.ts";
import { type Part, type Released, WHOLE } from "../../../vault/kv/ledger.ts";
import { ownerLabel, ownerLabels } from "../../../vault/kv/owners.ts";
import { deleteSoftly, destroyVersionsBefore, purge } from "../../../vault/kv/remove.ts";
import { unlessDenied } from "../../../vault/kv/store.ts";
import { isUntouchedSince, look, type Turn, takeTurn, untilUncontended, write } from "../../../vault/kv/turn.ts";
import { bears, type Stamp, type Version } from "../../../vault/kv/version-stamp.ts";
import { samePath } from "../kv-place.ts";
import {
  type Address,
  type CustodyContext,
  type Holding,
  holdingOf,
  isSignedByOther,
  spotOf,
  whereNow,
} from "./holding.ts";
import { recallKept, recallUnsettled } from "./memos.ts";
import { withdrawSignature } from "./signature.ts";
import { holdsValue } from "./take.ts";

export interface Removal {
  readonly permanently: boolean;
  /** The version that the plan saw, if it looked. */
  readonly seen: Stamp | undefined;
  /** Whether a value that is there is the one that the plan saw. */
  isAsPlanned(turn: Turn, current: Version): boolean | Promise<boolean>;
  /** What a resource that comes to the place later in this run should know of the value. */
  release(current: Version): Released[];
}

interface Leaving extends Holding, Removal, Turn {
  /** What other resources hold, by this run's claims and its plan's memo. */
  readonly held: ReadonlySet<Part>;
  /** The fields that a resource may be coming to, whose place the plan did not know. Null is any field. */
  readonly awaited: readonly (string | null)[];
}

/** The fields of a version that other resources hold. A whole secret's write and its destroy both leave them. */
export function othersFields({ notes }: Holding, { data = {}, labels }: Version, held: ReadonlySet<Part>): JsonObject {
  const isHeld = (field: string) => held.has(field) || ![undefined, notes.owner].includes(labels[ownerLabel(field)]);
  return Object.fromEntries(Object.entries(data).filter(([field]) => isHeld(field)));
}

function warnOfHistory({ store, path }: Leaving, because: string): void {
  store.warn("The secret's history was not removed", `delete_all_versions is set, but ${path} ${because}`);
}

/** What `delete_all_versions` can still mean where another resource lives on. It must not fail the destroy. */
async function removeOlderVersions(leaving: Leaving): Promise<void> {
  const { store, place, entry, part, permanently, seen } = leaving;
  if (!permanently || part !== WHOLE) return;
  if (!entry.claimedFrom || (seen && !isUntouchedSince(leaving, seen))) {
    return warnOfHistory(leaving, "is in use by another resource. The action vault_kv_destroy_old_versions can do it.");
  }
  await destroyVersionsBefore(store, place, entry.claimedFrom).catch((error) => {
    if (!(error instanceof Failure)) throw error;
    warnOfHistory(
      leaving,
      `is in use by another resource, and its older versions could not be destroyed. ${error.detail}`,
    );
  });
}

/** Deletes a secret in which nothing else is left. */
async function deleteSecret(leaving: Leaving, current: Version): Promise<void> {
  const { store, place, entry, part, notes, held, awaited, permanently, seen } = leaving;
  const isOthers = ([name, id]: [string, string]) => name !== ownerLabel(part) && id !== notes.owner;
  const isShared = held.size > 0 || Object.entries(ownerLabels(current.labels)).some(isOthers);
  const wasDeletedSince = !notes.deleted && !entry.looked[0]?.data;
  const isUntouched = !seen || (isUntouchedSince(leaving, seen) && !wasDeletedSince);
  // A deleted version cannot be read, so only a count tells that it has no field of somebody else's.
  if (seen && bears(current, seen)) entry.abandoned.add(part);
  const isAllOurs = current.data || part === WHOLE || entry.abandoned.size >= (notes.seen?.fields ?? Infinity);
  const isAwaited = notes.fate !== "replaced" && awaited.some((field) => field === null || fieldIn(current, field));
  if (permanently && !isShared && !isAwaited && isUntouched && isAllOurs) {
    entry.labels = {};
    return purge(store, place);
  }
  if (current.data) await deleteSoftly(store, place);
  if (!permanently || current.version === 0) return;
  if (!isUntouched) warnOfHistory(leaving, "has changed since Terraform last read it.");
  else if (isAwaited) warnOfHistory(leaving, "may be wanted by a resource whose place was unknown at plan.");
  else if (isShared || !notes.seen) warnOfHistory(leaving, "may hold values of other resources.");
}

async function whyNotOurs(leaving: Leaving, current: Version): Promise<string | undefined> {
  if (isSignedByOther(leaving, current.labels)) return "has been taken over by another resource";
  if (leaving.notes.followed) return "holds a value that this resource neither wrote nor adopted";
  const isChanged = holdsValue(leaving, current) && !(await leaving.isAsPlanned(leaving, current));
  return isChanged ? "has changed since Terraform last read it" : undefined;
}

/** Gives undefined if another write got in between. */
async function removeFrom(leaving: Leaving, current: Version): Promise<Version | undefined> {
  const { store, entry, part, held, title } = leaving;
  const reason = await whyNotOurs(leaving, current);
  if (reason) {
    store.warn(
      "A value was left in Vault",
      `${title} ${reason}, so it was not removed. Remove it by hand if nothing needs it.`,
    );
    return current;
  }
  entry.released.push(...leaving.release(current));
  if (held.has(part)) return removeOlderVersions(leaving).then(() => current);
  const fields = Object.entries(current.data ?? {});
  const rest =
    part === WHOLE
      ? othersFields(leaving, current, held)
      : Object.fromEntries(fields.filter(([name]) => name !== part));
  const count = Object.keys(rest).length;
  if (count === 0) return deleteSecret(leaving, current).then(() => current);
  const left = count < fields.length ? await write(leaving, rest, { expected: current.version, seen: true }) : current;
  if (left) await removeOlderVersions(leaving);
  return left;
}

async function remove(leaving: Leaving): Promise<void> {
  const { store, place, entry, part, held, permanently } = leaving;
  if (entry.claims.has(part)) return removeOlderVersions(leaving);
  await untilUncontended(leaving, async () => {
    const current = await (part === WHOLE ? look(leaving).catch(unlessDenied) : look(leaving));
    if (current) return removeFrom(leaving, current);
    // A token that may not read has only the plan to go by.
    await (held.size > 0 ? removeOlderVersions(leaving) : (permanently ? purge : deleteSoftly)(store, place));
    return true;
  });
}

/** Gives up the place in a resource's state. */
export function letGo(context: CustodyContext, recorded: Address, removal: Removal): Promise<void> {
  const holding = holdingOf(context, whereNow(context, recorded));
  const kept = recallKept(context, spotOf(recorded));
  const mayBe = (unsettled: string | null, ours: string) => unsettled === null || samePath(unsettled, ours);
  const awaited = recallUnsettled(context)
    .filter(({ mount, name }) => mayBe(mount, recorded.mount) && mayBe(name, recorded.name))
    .map(({ field }) => field);
  return takeTurn(holding.store, holding.place, async (turn) => {
    const leaving = { ...holding, ...removal, ...turn, awaited, held: new Set([...turn.entry.claims, ...kept]) };
    await remove(leaving).catch((error) => {
      turn.entry.isContested = true;
      throw error;
    });
    await withdrawSignature(holding, turn);
  });
}
