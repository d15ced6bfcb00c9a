// The refresh of a key, password or field.
import { member } from "../common/json.ts";
import { bears, stampOf, type Version } from "../vault/kv/version-stamp.ts";
import { NO_VERSION } from "../vault/kv/versions.ts";
import type { Values } from "./kind.ts";
import { digestOf, fieldIn, mayLabel, missingIn, sightingOf } from "./observe.ts";
import { examine, type FieldHolder, holdsOwn } from "./observe-field.ts";
import { labelIn, ownersOf, standingOf } from "./owners.ts";
import { titleOf } from "./place.ts";
import { warnOfExpiry } from "./reasons.ts";
import { hasOutlived } from "./recipe.ts";
import { attemptedRecipe } from "./record.ts";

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

export async function readField(holder: FieldHolder, state: Values, current: Version): Promise<Values | null> {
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
