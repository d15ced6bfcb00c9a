// A refresh: what Vault holds, and what the plan that follows must know of it.
import { type JsonObject, member } from "../common/json.ts";
import { onceVaultIsKnown } from "../settings/kv.ts";
import { ownerLabel } from "../vault/kv/labels.ts";
import { readSettings } from "../vault/kv/metadata.ts";
import { unlessDenied } from "../vault/kv/store.ts";
import { holds } from "../vault/kv/values.ts";
import { bears, stampOf, type Version } from "../vault/kv/version-stamp.ts";
import { NO_VERSION } from "../vault/kv/versions.ts";
import { boardOf, heldFields } from "./board.ts";
import { beginRefresh, confirmPlace } from "./entering.ts";
import type { CustodyContext, Kind, Values } from "./kind.ts";
import { digestOf, fieldIn, look, lookBack, mayLabel, namesIn, only, seenBy, sightingOf } from "./observe.ts";
import { examine, type FieldHolder, holdsOwn } from "./observe-field.ts";
import { holdsOwnFields, type SecretHolder, type Shares, sharesIn, tagOf, wroteField } from "./observe-secret.ts";
import { labelIn, ownersIn, ownersOf, standingOf } from "./owners.ts";
import { apiPathOf, isVersioned, keyOf, titleOf } from "./place.ts";
import { howToLabel, warnOfExpiry } from "./reasons.ts";
import { hasOutlived } from "./recipe.ts";
import { attemptedRecipe, readRecord } from "./record.ts";
import { holderOf, newEntry } from "./run.ts";
import { placeOf } from "./whereabouts.ts";

const missingIn = ({ version }: Version) => (version > 0 ? "removed" : "gone");

/** A value that is missing stays in the state. It may come back, and its label and derived fields are still there. */
function readEmpty({ kind, place, context, note }: FieldHolder, state: Values, current: Version): Values {
  note({ missing: missingIn(current) });
  if (kind.origin !== "generated" || kind.terms(state).isProtected) return {};
  const remedy = current.isUnmounted
    ? " If its mount has moved, set mount to the new path, and it is found there."
    : " If it is still needed, restore it from the secret's history before you apply.";
  const detail = `${titleOf(place)} is empty, so an apply makes a new ${kind.noun}.`;
  context.warn(
    `The ${kind.noun} is gone from Vault`,
    current.version > 0 || current.isUnmounted ? detail + remedy : detail,
  );
  return {};
}

/** A label that was refused is tried again once the token may write it. */
async function standingIn(holder: FieldHolder, state: Values, current: Version) {
  const { kind, place, record, store } = holder;
  const standing = standingOf(ownersOf(record, current.labels, place.field), record.standing);
  const lacksOne =
    standing === "sole" &&
    kind.derivedFields(state).some((field) => labelIn(current.labels, field).owners.length === 0);
  if (standing !== "cannot label" && !lacksOne) return standing;
  // A policy for the data alone costs one question for each mount, not for each secret.
  const mayAny = await store.once(`${place.mount}/labels`, () => mayLabel(holder, NO_VERSION));
  return mayAny && (await mayLabel(holder, current)) ? "unlabelled" : standing;
}

async function readField(holder: FieldHolder, state: Values, current: Version): Promise<Values | null> {
  const { kind, place, record, context } = holder;
  const isImporting = !kind.terms(state).isStored;
  const there = fieldIn(current, place.field);
  if (there === undefined) return isImporting ? null : readEmpty(holder, state, current);

  const { content } = examine(holder, there, state);
  const isSame = isImporting ? undefined : await holdsOwn(holder, state, current);
  // A rotation whose reply never came must not be done a second time.
  const attempted = isSame === false ? attemptedRecipe(record) : undefined;
  const isAsSeen = record.seen?.digest && bears(current, record.seen);
  const digest = isAsSeen ? record.seen.digest : await digestOf(holder, content);
  const label = labelIn(current.labels, place.field);
  const writtenAt = stampOf(current).created?.replace(/\.\d+/, "") ?? null;
  const madeAt = attempted ? writtenAt : isImporting ? (label.rotatedAt ?? null) : null;
  const novelty = isSame ? undefined : { identity: digest ?? JSON.stringify([stampOf(current), place.field]), madeAt };
  const outcome = { place, version: current, content, novelty, owner: record.owner ?? null };
  const found = { ...state, ...attempted, ...kind.describe(outcome, { ...state, ...attempted }, state) } as Values;

  const isGenerated = kind.origin === "generated";
  const since = madeAt ?? (isSame === false ? writtenAt : record.age?.since) ?? new Date().toISOString();
  const age = { since, hasPrevious: isSame === false ? attempted !== undefined : (record.age?.hasPrevious ?? false) };
  const standing = await standingIn(holder, found, current);
  const isStale = isAsSeen
    ? record.pending === "derived fields"
    : await isDerivedStale(holder, found, content, current);
  holder.note({
    standing,
    seen: sightingOf(current, digest),
    missing: undefined,
    attempted: undefined,
    // A deposed object is refreshed like any other, so what it finds may be its successor's.
    followed: (isGenerated && (record.followed || isSame === false)) || undefined,
    age: isGenerated ? age : undefined,
    expired: hasOutlived(since, kind.lifetime(found)) || undefined,
    pending: label.isUnwanted ? "rotation" : isStale ? "derived fields" : undefined,
  });

  warnOfExpiry(holder, current);
  const title = titleOf(place);
  if (standing === "displaced" && !isImporting && record.entered?.by !== "import") {
    const detail = `${title} was imported or moved to another resource. This one will neither change nor remove it. A removed block takes it out of the state.`;
    context.warn(`The ${kind.noun} has been taken over by another resource`, detail);
  } else if (isSame === false && !attempted && (isGenerated || kind.recognises(content, state) === undefined)) {
    const follows = isGenerated
      ? `, and whatever uses the ${kind.noun} follows it, unless the plan asks for a new one`
      : "";
    context.warn(
      `The ${kind.noun} was changed outside Terraform`,
      `${title} no longer holds what this resource wrote. Vault's value is kept${follows}.`,
    );
  }
  return found;
}

async function isDerivedStale({ kind }: FieldHolder, state: Values, content: string, { data = {} }: Version) {
  const derived = kind.derivedFields(state);
  if (derived.length === 0) return false;
  const previous = kind.previousIn(data, content, state) ?? "";
  const right = await kind.render(content, { args: state, prior: state, data, previous });
  return derived.some((field) => member(right, field) !== member(data, field));
}

/** Stands in a state for text that may be another resource's. It is never written to Vault. */
export const NOT_SHOWN = "(changed in Vault, and not shown)";

/** Whatever the labels say, no text is copied that a key, password or field resource could have written. */
async function mirrored(stored: JsonObject, data: JsonObject, shares: Shares): Promise<JsonObject> {
  const shown: [string, JsonObject[string]][] = [];
  for (const [name, value] of Object.entries(data)) {
    const before = member(stored, name);
    // Version 2 rounds long numbers as it reads, which is no change.
    if (shares.others.has(name) || (before !== undefined && holds({ value }, { value: before }))) {
      if (before !== undefined && before !== NOT_SHOWN) shown.push([name, before]);
      else if (!shares.others.has(name)) shown.push([name, value]);
    } else {
      const isOwn = async () => Boolean(before) && before !== NOT_SHOWN && (await shares.areLabelsComplete());
      shown.push([name, typeof value !== "string" || value === "" || (await isOwn()) ? value : NOT_SHOWN]);
    }
  }
  return Object.fromEntries(shown);
}

/** A state from before there were notes of its fields may name the version that it wrote. */
async function fieldsWritten(holder: SecretHolder, state: Values, current: Version, own: number) {
  const { kind, record } = holder;
  if (record.fields || own === 0 || own === current.version || kind.configured(state)) return wroteField(holder, state);
  const then = await lookBack(holder, { version: own, created: null });
  return (name: string) => Object.hasOwn(then?.data ?? {}, name);
}

/** Gives the value that a type which mirrors Vault should store. */
async function readLiveSecret(holder: SecretHolder, state: Values, current: Version, data: JsonObject) {
  const { kind, place, record, context } = holder;
  const terms = kind.terms(state);
  const [{ own }, seen] = [kind.guard(state, state), seenBy(holder, terms)];
  const wrote = await fieldsWritten(holder, state, current, own);
  const held = heldFields(context, place).filter((name) => Object.hasOwn(data, name));
  const shares = await sharesIn(holder, current, terms.isStored ? wrote : () => false, { held });
  const isSame = await holdsOwnFields(holder, state, current, shares);
  const wasFollowed = record.standing
    ? record.followed
    : own > 0 && seen && (record.seen?.version ?? own) !== seen.version;
  const followed = !kind.mirrors && (wasFollowed || !isSame);
  const isOwn = (name: string) => !shares.others.has(name);
  const needsDigest = seen?.digest && !bears(current, seen);
  const stillOwned = new Set([...shares.owned].map(tagOf));
  const isFreed = record.withheld?.some((tag) => !stillOwned.has(tag));
  // A write-only value may be another each time, so it is written again only when that is asked for.
  const isMadeUpFor = isFreed && kind.configured(state) !== null;
  holder.note({
    pending: isMadeUpFor ? "withheld fields" : undefined,
    followed: followed || undefined,
    seen: sightingOf(current, needsDigest ? await digestOf(holder, only(data, isOwn)) : (seen?.digest ?? null)),
    fields: {
      own:
        record.fields?.own ??
        Object.keys(data)
          .filter((name) => isOwn(name) && wrote(name))
          .map(tagOf),
      others: [...shares.others].filter((name) => !shares.doubtful.includes(name)).map(tagOf),
    },
  });

  const path = apiPathOf(place);
  if (followed && !kind.tracks(state)) {
    const change =
      current.version === own
        ? "was removed and written anew"
        : `is at version ${current.version}, and this resource wrote version ${own}`;
    context.warn(
      "The secret was changed outside Terraform",
      `${path} ${change}. Vault's value stays until this resource next writes or is destroyed. Set ` +
        "track_value = true to write the configured one over it, or disable_read = true to stop looking.",
    );
  }
  if (isFreed && !isMadeUpFor && !kind.tracks(state)) {
    const detail = `The last write of ${path} left a field of its value to another resource, which is gone now. Change data_json_wo_version to write it.`;
    context.warn("A configured field has not been written", detail);
  }
  if (shares.doubtful.length > 0) {
    const detail = `${path} has ${namesIn(shares.doubtful)}, which this resource did not write, and leaves alone in case another owns it.`;
    context.warn("The secret has fields of unknown owners", `${detail} ${howToLabel(place)}`);
  }
  if (!kind.mirrors) return data;
  return terms.isStored ? mirrored(kind.configured(state) as JsonObject, data, shares) : only(data, isOwn);
}

/**
 * A deleted secret stays in the state, so that destroying it with delete_all_versions still removes its history. So
 * does one whose mount is missing: created anew, it would be written over wherever that mount has gone.
 */
function readDeletedSecret(holder: SecretHolder, state: Values, current: Version): undefined {
  const { kind, place, context } = holder;
  const [seen, path] = [seenBy(holder, kind.terms(state)), apiPathOf(place)];
  holder.note({
    seen:
      current.isUnmounted || (seen && bears(current, seen))
        ? seen && { ...seen, fields: 0 }
        : sightingOf(current, null),
  });
  if (current.isUnmounted) {
    const detail = `No engine is mounted for ${path}. If it has moved, configure its new path, and the secret is found there. Otherwise a configured value is written again.`;
    context.warn("The secret's mount is gone", detail);
  } else {
    const detail = `The value of ${path} was deleted outside Terraform, at version ${current.version}. A configured value is written again.`;
    context.warn("The secret is deleted", detail);
  }
}

async function readSecret(holder: SecretHolder, state: Values, current: Version): Promise<Values | null> {
  const { kind, place, record, store } = holder;
  const isImporting = !kind.terms(state).isStored;
  if (isImporting ? !current.data : current.version === 0 && !current.isUnmounted) return null;
  const outcome = { place, version: current, isOwn: false };
  if (!isVersioned(place)) return kind.describe({ ...outcome, content: current.data }, state) as Values;

  // A deleted secret is not back just because other resources have written their own fields again.
  const names = Object.keys(current.data ?? {});
  const isOthers = (name: string) => ownerLabel(name) in current.labels && !record.fields?.own.includes(tagOf(name));
  const isEmptied = !kind.mirrors && Boolean(record.fields?.own.length) && names.length > 0 && names.every(isOthers);
  const data = isEmptied ? undefined : current.data;
  const content = data ? await readLiveSecret(holder, state, current, data) : readDeletedSecret(holder, state, current);
  // An import of a whole secret plans nothing, so it cannot write a label, and goes by the one that it finds.
  const label = labelIn(current.labels, null);
  const owner = isImporting ? label.owners[0] : record.owner;
  const owners = ownersIn(label, owner ? [owner] : []);
  const standing =
    owners === "others" ? "displaced" : owner || owners !== "nobody" ? standingOf(owners, record.standing) : "sole";
  holder.note({ owner, standing, missing: data ? undefined : missingIn(current) });

  const reading = () => readSettings(store, place);
  const settings =
    current.isUnmounted || kind.mirrors
      ? undefined
      : isImporting
        ? await reading().catch(unlessDenied)
        : kind.settings(state) && (await reading());
  return kind.describe({ ...outcome, content, settings }, state) as Values;
}

async function readPlace(kind: Kind, state: Values, context: CustodyContext): Promise<Values | null> {
  const guess = await placeOf(kind, state, context);
  const place = await confirmPlace(context, guess);
  const placed = place === guess ? state : ({ ...state, ...kind.placed(place, state) } as Values);
  const { isStored, isBlind, isProtected = false } = kind.terms(state);
  // A refresh needs no turn, and nothing that it reads is kept for the run.
  const holder = holderOf(kind, place, context, { entry: newEntry() });
  if (isBlind) {
    holder.note({ missing: undefined });
    return placed;
  }
  const current = await look(holder, { needsMount: !isStored });
  const found = await (kind.origin === "whole"
    ? readSecret({ ...holder, kind }, placed, current)
    : readField({ ...holder, kind }, placed, current));

  // Of two objects at one place, the deposed one is no longer its owner.
  const [{ objects }, record] = [boardOf(context), readRecord(context.private)];
  const isOwner = !record.followed && record.standing !== "displaced";
  if (found && (isOwner || !objects.has(keyOf(place)))) objects.set(keyOf(place), { place, record, isProtected });
  return found && { ...placed, ...found };
}

export function read(kind: Kind, state: Values, context: CustodyContext) {
  const isMoving = readRecord(context.private).moved_value !== undefined;
  beginRefresh(context, !isMoving && !kind.terms(state).isStored);
  // A moved value is not in Vault until the next apply, so there is nothing to refresh.
  return isMoving
    ? {}
    : onceVaultIsKnown((state: Values, context: CustodyContext) => readPlace(kind, state, context))(state, context);
}
