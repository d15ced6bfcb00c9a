// The facts about a whole secret, which may share its fields with other resources.
import { hash } from "node:crypto";
import { type JsonObject, member, sameJson } from "../common/json.ts";
import { isKnown } from "../core/index.ts";
import { mayDo } from "../vault/kv/capabilities.ts";
import { ownerLabel } from "../vault/kv/labels.ts";
import { readSettings, type SecretSettings } from "../vault/kv/metadata.ts";
import { checkVersion2 } from "../vault/kv/mount-check.ts";
import { pathOf, unlessDenied } from "../vault/kv/store.ts";
import { holds } from "../vault/kv/values.ts";
import { bears, type Version } from "../vault/kv/version-stamp.ts";
import { NO_VERSION } from "../vault/kv/versions.ts";
import type { SecretKind, Values } from "./kind.ts";
import { digestOf, type Found, historyLengthOf, look, lookBack, mayLabel, namesIn, only, seenBy } from "./observe.ts";
import { labelIn, type Owner, ownersIn } from "./owners.ts";
import { isVersioned, keyOf } from "./place.ts";
import type { Facts } from "./rules/facts.ts";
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
    (name) => !others.has(name) && typeof member(current.data, name) === "string" && !isOwn(name),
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
  if (others.size + once.size + entry.released.size === 0) return false;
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

export interface SecretTask {
  readonly args: Values;
  /** Undefined at a place that is new to the resource. */
  readonly prior: Values | undefined;
  readonly owner: Owner;
  readonly asks: Facts<"write">["asks"];
  readonly value: JsonObject;
}

function casOver(
  current: Version | undefined,
  guard: NonNullable<Found["guard"]>,
  isOwn: boolean,
  isThere: boolean,
): Facts<"write">["cas"] {
  if (!current) return "allows it";
  const exact = guard.options.cas === undefined ? undefined : Number(guard.options.cas);
  if (current.version === (exact ?? guard.cas)) return "names it";
  // A value that is there already needs no write, and no leave.
  if (exact !== undefined)
    return current.version === exact + 1 && current.version !== guard.own && isThere ? "allows it" : "forbids it";
  return guard.cas === null || !current.data || isOwn || isThere ? "allows it" : "forbids it";
}

export const sameSettings = (a: SecretSettings | undefined, b: SecretSettings | undefined) =>
  sameJson({ ...a }, { ...b });

export const settingsIn = (kind: SecretKind, values: Values | undefined) =>
  values && (kind.settings(values) as SecretSettings | undefined);

async function settingsFact(
  holder: SecretHolder,
  { args, prior }: SecretTask,
  current: Version | undefined,
): Promise<Facts<"write">["settings"]> {
  const { kind, store, place } = holder;
  const [wanted, stored] = [settingsIn(kind, args), settingsIn(kind, prior)];
  if (!wanted || sameSettings(wanted, stored)) return "same";
  if (!prior)
    return current?.version === 0 && !(await mayDo(store, pathOf(place), "update"))
      ? "differ, and must wait"
      : "differ";
  // A block that is new to the state may well describe what is there.
  const mayBeThere = !stored && !kind.terms(args).isBlind;
  return mayBeThere && sameSettings(wanted, await readSettings(store, place).catch(unlessDenied)) ? "same" : "differ";
}

/**
 * A plain create takes its place to be empty, and so costs one request: check-and-set tells if it is not. Without
 * versions, a new secret is simply written, and one that cannot be read back is not compared.
 */
async function lookUnlessNeedless(holder: SecretHolder, task: SecretTask, isFirstTry: boolean) {
  const { kind, place, entry } = holder;
  const { args, prior } = task;
  const assumed = { current: NO_VERSION, isAssumed: true };
  if (!isVersioned(place) && !prior) return assumed;
  if (!isVersioned(place) && (place.engine !== "version 1" || kind.terms(prior ?? args).isBlind))
    return { current: undefined };
  const mayAssume = !prior && isFirstTry && !Number(kind.guard(args, prior).options.cas);
  if (mayAssume && !entry.latest && !settingsIn(kind, args)) return assumed;
  const current = await lookUnlessBlind(holder);
  return !current && mayAssume ? assumed : { current };
}

export async function observeWrite(holder: SecretHolder, task: SecretTask, isFirstTry: boolean) {
  const { kind, place, store, record } = holder;
  const { args, prior, value } = task;
  if (isVersioned(place) && task.asks !== "nothing") await checkVersion2(store, place.mount);
  const looked = await lookUnlessNeedless(holder, task, isFirstTry);
  const { current } = looked;
  const wrote = prior ? wroteField(holder, prior) : () => false;
  const shares = await sharesIn(holder, current ?? NO_VERSION, (name) => Object.hasOwn(value, name) || wrote(name), {
    value,
    isArriving: !prior,
  });
  const theirs = only(
    current?.data,
    (name) => shares.owned.has(name) || (shares.others.has(name) && !Object.hasOwn(value, name)),
  );
  const data = { ...value, ...theirs };
  const overlap = Object.keys(theirs).filter(
    (name) => Object.hasOwn(value, name) && !sameJson(member(value, name), member(theirs, name)),
  );

  // A type that mirrors Vault has no attribute for its own version.
  const guard = { ...kind.guard(args, prior), ...(kind.mirrors && { own: record.seen?.version ?? 0 }) };
  const isThere = holds(current?.data, data);
  const isAsPlanned =
    current?.data !== undefined &&
    (prior
      ? !record.missing && (await holdsOwnFields(holder, prior, current, shares))
      : Object.keys(current.data).every((name) => shares.owned.has(name)));
  const isOwn =
    current?.version === guard.own ||
    (prior !== undefined && isAsPlanned && !record.followed && record.seen !== undefined && !kind.terms(prior).isBlind);

  const self = [task.owner];
  const owners = ownersIn(labelIn(current?.labels ?? {}, null), self);
  const needsLabel = prior
    ? current && record.owner !== undefined && record.standing !== "cannot label"
    : current?.version !== 0;
  // A deleted secret is not back just because another resource has written its own field.
  const isLive =
    current?.data && !(record.missing && Object.keys(current.data).every((name) => shares.others.has(name)));
  const live = isThere
    ? current?.version === guard.own
      ? "up to date"
      : "configured"
    : isAsPlanned
      ? "as planned"
      : "changed";
  const found: Found<"write"> = {
    ...looked,
    situation: "write",
    facts: {
      arrives: !prior,
      asks: task.asks,
      found: !current ? "unreadable" : isLive ? live : current.version > 0 ? "deleted" : "nothing",
      cas: casOver(current, guard, isOwn, isThere),
      label:
        owners === "self"
          ? "own"
          : owners !== "nobody"
            ? "another's"
            : needsLabel && isVersioned(place)
              ? "missing"
              : "not needed",
      settings: await settingsFact(holder, task, current),
      overlaps: overlap.length > 0,
    },
    self,
    guard,
    settings: settingsIn(kind, args),
    about: namesIn(overlap),
    dropped: Object.keys(current?.data ?? {}).filter((name) => !Object.hasOwn(data, name)),
    dataFor(step) {
      if (step.do === "write" && step.value === "found" && current?.data) return current.data;
      release(
        holder,
        only(current?.data, (name) => !Object.hasOwn(data, name)),
      );
      return data;
    },
  };
  return { ...found, shares };
}

/** A resource that is about to adopt one of these fields must get it, whichever of the two Terraform runs first. */
export function release({ entry }: Holder, fields: JsonObject): void {
  for (const [name, content] of Object.entries(fields)) {
    if (typeof content !== "string" || content === "") continue;
    entry.released.set(name, {
      content,
      owner: undefined,
      recipe: undefined,
      isUnwanted: false,
      madeAt: undefined,
      derived: {},
    });
  }
}
