import { type JsonObject, member, sameJson } from "../common/json.ts";
import { mayDo } from "../vault/kv/capabilities.ts";
import { readSettings, type SecretSettings } from "../vault/kv/metadata.ts";
import { checkVersion2 } from "../vault/kv/mount-check.ts";
import { pathOf, unlessDenied } from "../vault/kv/store.ts";
import { holds } from "../vault/kv/values.ts";
import type { Version } from "../vault/kv/version-stamp.ts";
import { NO_VERSION } from "../vault/kv/versions.ts";
import type { SecretKind, Values } from "./kind.ts";
import { type Found, namesIn, only } from "./observe.ts";
import { holdsOwnFields, lookUnlessBlind, release, type SecretHolder, sharesIn, wroteField } from "./observe-secret.ts";
import { labelIn, type Owner, ownersIn } from "./owners.ts";
import { isVersioned } from "./place.ts";
import type { Facts } from "./rules/facts.ts";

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
  const live =
    isThere && (prior || !isAsPlanned)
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
