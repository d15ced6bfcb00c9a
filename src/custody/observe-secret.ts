// Which fields of a secret are a whole secret's own, and which it must leave to other resources.
import { hash } from "node:crypto";
import { type JsonObject, member, sameJson } from "../common/json.ts";
import { isKnown } from "../core/index.ts";
import { ownerLabel } from "../vault/kv/labels.ts";
import { unlessDenied } from "../vault/kv/store.ts";
import { holds } from "../vault/kv/values.ts";
import { bears, type Version } from "../vault/kv/version-stamp.ts";
import type { SecretKind, Values } from "./kind.ts";
import { digestOf, historyLengthOf, look, lookBack, mayLabel, only, seenBy } from "./observe.ts";
import { isVersioned, keyOf } from "./place.ts";
import { type Holder, recallLeaving, savedPlanOf } from "./run.ts";

export type SecretHolder = Holder<SecretKind>;

/** The names in a write-only value are not for the state either. */
export const tagOf = (name: string) => hash("sha256", name, "base64url").slice(0, 8);

export interface Shares {
  /** The fields that a label, this run or its plan gives to other resources. */
  readonly owned: ReadonlySet<string>;
  /** Those, the ones that had a label once, and the `doubtful`: all that the whole secret leaves alone. */
  readonly others: ReadonlySet<string>;
  /** Text that this resource did not write, where an owner might have had no way to say so. */
  readonly doubtful: readonly string[];
  readonly areLabelsComplete: () => Promise<boolean>;
}

interface Circumstances {
  /** The fields that the plan so far knows other resources to hold. */
  readonly held?: readonly string[];
  /** What is about to be written, and whether by a resource that knows nothing of the secret's past. */
  readonly value?: JsonObject;
  readonly isArriving?: boolean;
}

/** `isOwn` tells the fields that the resource wrote, or is about to. */
export async function sharesIn(
  holder: SecretHolder,
  current: Version,
  isOwn: (name: string) => boolean,
  { held = [], value = {}, isArriving = false }: Circumstances = {},
): Promise<Shares> {
  const { place, entry, record, run } = holder;
  const names = isVersioned(place) ? Object.keys(current.data ?? {}) : [];
  // A memo that may be another plan's must not keep this resource from writing what it is told to.
  const isPlanned = (name: string) =>
    run.phase === "apply" && !Object.hasOwn(value, name) && recallLeaving(holder, name).includes("is kept");
  const owned = new Set(
    names.filter((name) => ownerLabel(name) in current.labels || entry.claims.has(name) || isPlanned(name)),
  );
  const once = new Set(record.fields?.others);
  const known = names.filter((name) => owned.has(name) || (once.size > 0 && once.has(tagOf(name))));
  const others = new Set([...known, ...held]);

  let answer: Promise<boolean> | undefined;
  const areLabelsComplete = () => (answer ??= mayLabel(holder, current));
  const strangers = names.filter(
    (name) =>
      !others.has(name) && typeof member(current.data, name) === "string" && !isOwn(name) && !entry.released.has(name),
  );
  // Their labels may have been wiped, so a newcomer drops them only if that can be undone.
  const mayDrop = async () => (await areLabelsComplete()) && !(isArriving && (await historyLengthOf(holder)) === 1);
  const doubtful = strangers.length > 0 && !(await mayDrop()) ? strangers : [];
  return { owned, others: new Set([...others, ...doubtful]), doubtful, areLabelsComplete };
}

/** The fields that a stored resource wrote. With no note of them, they are those of its value, or else all. */
export function wroteField({ kind, record }: SecretHolder, state: Values): (name: string) => boolean {
  const tags = record.fields && new Set(record.fields.own);
  if (tags) return (name) => tags.has(tagOf(name));
  const value = kind.configured(state);
  return (name) => value === null || !isKnown(value) || Object.hasOwn(value, name);
}

/** Whether the resource's own fields are as its state has seen them. What others write to theirs is no change. */
export async function holdsOwnFields(holder: SecretHolder, state: Values, current: Version, { others }: Shares) {
  const { kind, place, entry } = holder;
  const terms = kind.terms(state);
  if (!isVersioned(place)) return terms.isBlind || holds(current.data, kind.configured(state) as JsonObject);
  const seen = seenBy(holder, terms);
  if (!seen || bears(current, seen)) return true;
  const once = new Set(holder.record.fields?.others);
  const mayBeOthers = others.size + once.size + entry.released.size > 0 || entry.written.has(current.version);
  if (!mayBeOthers) return false;
  const own = only(current.data, (name) => !others.has(name));
  if (seen.digest && seen.digest === (await digestOf(holder, own))) return true;
  const then = await lookBack(holder, seen);
  const wasOwn = (name: string) => !others.has(name) && !entry.released.has(name) && !once.has(tagOf(name));
  return then?.data !== undefined && sameJson(only(then.data, wasOwn), only(own, wasOwn));
}

/** Undefined for a token that may not read, which goes ahead unseen unless the secret is known to be shared. */
export function lookUnlessBlind(holder: Holder): Promise<Version | undefined> {
  const { entry, record, run, plannedAt } = holder;
  return look(holder).catch((error) => {
    const isClaimed = [...entry.claims.keys()].some((field) => field !== null);
    const isShared =
      isClaimed ||
      record.fields?.others.length ||
      run.memos.recall("share", keyOf(plannedAt), savedPlanOf(holder)).length;
    if (isShared) throw error;
    return unlessDenied(error);
  });
}

/** A resource that is about to adopt one of these fields must get it, whichever of the two Terraform runs first. */
export function release({ entry }: Holder, fields: JsonObject): void {
  for (const [name, content] of Object.entries(fields)) {
    if (typeof content !== "string" || content === "") continue;
    entry.released.set(name, {
      content,
      owner: undefined,
      recipe: undefined,
      how: "drops",
      madeAt: undefined,
      derived: {},
    });
  }
}
