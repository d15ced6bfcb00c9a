// The refresh of a whole secret.
import { type JsonObject, member } from "../common/json.ts";
import { ownerLabel } from "../vault/kv/labels.ts";
import { readSettings } from "../vault/kv/metadata.ts";
import { unlessDenied } from "../vault/kv/store.ts";
import { holds } from "../vault/kv/values.ts";
import { bears, type Version } from "../vault/kv/version-stamp.ts";
import { heldFields } from "./board.ts";
import type { Values } from "./kind.ts";
import { digestOf, lookBack, missingIn, namesIn, only, seenBy, sightingOf } from "./observe.ts";
import { holdsOwnFields, type SecretHolder, type Shares, sharesIn, tagOf, wroteField } from "./observe-secret.ts";
import { labelIn, ownersIn, standingOf } from "./owners.ts";
import { apiPathOf, isVersioned } from "./place.ts";
import { howToLabel } from "./reasons.ts";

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

export async function readSecret(holder: SecretHolder, state: Values, current: Version): Promise<Values | null> {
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
