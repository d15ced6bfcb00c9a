// Reading a place, and telling whether it holds what a state has seen. The observe files make the only reads.
import { createHmac } from "node:crypto";
import { Failure } from "../common/failure.ts";
import { type Json, type JsonObject, member, sameJson, stringifyJson } from "../common/json.ts";
import { mayDo } from "../vault/kv/capabilities.ts";
import { roomIn } from "../vault/kv/labels.ts";
import { readMaxVersions, type SecretSettings } from "../vault/kv/metadata.ts";
import { explainVersion2, readMountUuid } from "../vault/kv/mount-check.ts";
import { pathOf, readIfThere } from "../vault/kv/store.ts";
import { bears, type Stamp, stampOf, type Version } from "../vault/kv/version-stamp.ts";
import { NO_VERSION, type ReadOptions, readVersion } from "../vault/kv/versions.ts";
import { cleanPath } from "../vault/paths.ts";
import type { SecretKind, Terms } from "./kind.ts";
import type { Owner } from "./owners.ts";
import { apiPathOf, isVersioned } from "./place.ts";
import type { Sighting } from "./record.ts";
import type { Facts, Situation, Step } from "./rules/facts.ts";
import type { Holder } from "./run.ts";

/** The facts to decide from, and what it takes to carry the steps out. */
export interface Found<S extends Situation = Situation> {
  readonly situation: S;
  readonly facts: Facts<S>;
  /** Undefined if the token may not read. */
  readonly current: Version | undefined;
  /** Set if `current` was not read: a write then finds out. */
  readonly isAssumed?: boolean;
  /** The ids that stand for this resource, or for a predecessor whose place it takes. */
  readonly self: readonly Owner[];
  /** The further fields that bear the resource's label, and those that no longer should. */
  readonly derived?: { readonly kept: readonly string[]; readonly dropped: readonly string[] };
  /** When the value that is there was made, if we made it. */
  readonly madeAt?: string | undefined;
  /** Whether a new value would have a forerunner. */
  readonly hadValue?: boolean;
  readonly guard?: ReturnType<SecretKind["guard"]>;
  readonly settings?: SecretSettings | undefined;
  /** What a warning or a refusal is about, such as the names of fields. */
  readonly about?: string | Failure | undefined;
  /** The fields that a whole secret's write takes out. */
  readonly dropped?: readonly string[];
  /** The secret's next value. */
  dataFor(step: Extract<Step, { do: "write" | "remove fields" }>): JsonObject | Promise<JsonObject>;
}

/** What a field holds. Null and `""` are how people keep a field's place, and count as nothing. */
export function fieldIn({ data }: Pick<Version, "data">, field: string | null): Json | undefined {
  const value = member(data, field ?? "");
  return value === null || value === "" ? undefined : value;
}

export const missingIn = ({ version }: Version) => (version > 0 ? "removed" : "gone");

export const only = (data: JsonObject | undefined, isWanted: (name: string) => boolean): JsonObject =>
  Object.fromEntries(Object.entries(data ?? {}).filter(([name]) => isWanted(name)));

export const namesIn = (names: readonly string[]) => names.map((name) => JSON.stringify(name)).join(" and ");

export const explainEngine = explainVersion2("vault_kv_secret_v2");

async function read({ store, place }: Holder, options?: ReadOptions): Promise<Version> {
  if (isVersioned(place)) return readVersion(store, place, options);
  const data = await readIfThere(store, apiPathOf(place)).catch(explainEngine);
  return data ? { ...NO_VERSION, version: 1, data } : NO_VERSION;
}

/** Reads the current version. */
export async function look(holder: Holder, options?: ReadOptions): Promise<Version> {
  const { entry } = holder;
  entry.latest = undefined;
  const found = await read(holder, options);
  // A cache may still have what this run has deleted.
  const current = found.version === entry.deleted ? { ...found, data: undefined } : found;
  entry.first ??= current;
  if (!entry.written.has(current.version)) entry.theirs = current;
  entry.latest = current;
  return current;
}

/** For `catch`, where the work can do without an answer. */
export function unlessFailed(error: unknown): undefined {
  if (!(error instanceof Failure)) throw error;
}

/** The version with this stamp, if this run has seen it or Vault still has it. */
export async function lookBack({ store, place, entry }: Holder, stamp: Stamp): Promise<Version | undefined> {
  const known = [entry.latest, entry.theirs, entry.first].find((each) => each?.data && bears(each, stamp));
  const found = known ?? (await readVersion(store, place, { version: stamp.version }));
  return bears(found, stamp) ? found : undefined;
}

const USUAL_VERSIONS = 10;

/** The versions before this one, newest first, as far as Vault usually keeps them. */
export async function lookThroughHistory({ store, place }: Holder, current: Version): Promise<Version[]> {
  const history: Version[] = [];
  for (let version = current.version - 1; version > 0 && history.length + 1 < USUAL_VERSIONS; version--) {
    const earlier = await readVersion(store, place, { version });
    if (earlier.version === 0) break;
    history.push(earlier);
  }
  return history;
}

/** How many versions the secret keeps. A token that may not read the settings can still see where the history ends. */
export async function historyLengthOf(holder: Holder): Promise<number> {
  const { store, place, entry } = holder;
  const setting = await readMaxVersions(store, place);
  if (setting > 0) return setting;
  const current = entry.latest ?? (await readVersion(store, place));
  const kept = (await lookThroughHistory(holder, current)).length + 1;
  return kept < current.version ? kept : USUAL_VERSIONS;
}

/** Whether nobody but this run has written the secret since a version. */
export const isUntouchedSince = ({ entry }: Holder, seen: Stamp) => !entry.theirs || bears(entry.theirs, seen);

/** The key is in Vault alone, so a state holds nothing to test a guess against. Null if Vault does not give it. */
export async function digestOf({ store, place }: Holder, content: Json): Promise<string | null> {
  const key = isVersioned(place) && (await readMountUuid(store, place.mount));
  if (!key) return null;
  // Through floats, as Vault gives numbers back.
  const text = JSON.stringify([cleanPath(place.name), place.field, JSON.parse(stringifyJson(content))]);
  return createHmac("sha256", key).update(text).digest().toString("base64url", 0, 18);
}

export const sightingOf = (version: Version, digest: string | null): Sighting => ({
  ...stampOf(version),
  fields: Object.keys(version.data ?? {}).length,
  digest,
});

/** What the last plan saw. Until this release has refreshed a whole secret, its attributes know best. */
export function seenBy({ record, place }: Holder, { stamp, isBlind }: Terms): Sighting | undefined {
  const named = stamp && { ...stamp, fields: Infinity, digest: null };
  if (isBlind) return undefined;
  return place.field === null && !record.standing ? (named ?? record.seen) : (record.seen ?? named);
}

/** Whether a field holds the text that was seen. Undefined if only a version could tell that Vault no longer has. */
export async function holdsSeen(holder: Holder, seen: Sighting, current: Version): Promise<boolean | undefined> {
  const { field } = holder.place;
  const content = fieldIn(current, field);
  if (content === undefined || bears(current, seen)) return content !== undefined;
  const digest = seen.digest && (await digestOf(holder, content));
  if (digest) return digest === seen.digest;
  const then = await lookBack(holder, seen);
  // Vault drops only versions that are behind the current one. Otherwise this is another secret of the same name.
  if (!then && current.version <= seen.version) return false;
  return then?.data && sameJson(fieldIn(then, field), content);
}

/** Whether the token could add a label to this secret. */
export const mayLabel = async ({ store, place }: Holder, { labels }: Version) =>
  roomIn(labels) > 0 && mayDo(store, pathOf(place, "metadata"), "patch", "update");
