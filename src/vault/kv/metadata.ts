import { isJsonObject, type Json, type JsonObject, member } from "../../common/json.ts";
import { cleanPath } from "../paths.ts";
import { numberAt, textAt } from "../requests.ts";
import { userLabels } from "./labels.ts";
import { checkVersion2 } from "./mount-check.ts";
import {
  dataOf,
  isEmptyPlace,
  pathOf,
  readIfThere,
  type SecretPath,
  type Store,
  unexpectedReply,
  unlessDenied,
} from "./store.ts";

/** The settings that a secret and its mount both have. The time is in seconds. */
export interface Retention {
  readonly max_versions: number;
  readonly cas_required: boolean;
  readonly delete_version_after: number;
}

export interface SecretSettings extends Retention {
  readonly data: Readonly<Record<string, string>>;
}

const UNIT_SECONDS: Readonly<Record<string, number>> = { h: 3600, m: 60, s: 1 };

/** Vault writes a duration as Go does, such as `1h30m0s`. It keeps whole seconds. */
function secondsIn(duration = ""): number {
  const parts = [...duration.matchAll(/([\d.]+)([hms])(?!s)/g)];
  const seconds = parts.reduce((sum, [, amount, unit = ""]) => sum + Number(amount) * (UNIT_SECONDS[unit] ?? 0), 0);
  return Math.trunc(duration.startsWith("-") ? -seconds : seconds);
}

export function retentionIn(data: JsonObject, path: string): Retention {
  if (typeof data.cas_required !== "boolean") throw unexpectedReply(path);
  return {
    max_versions: numberAt(data, "max_versions"),
    cas_required: data.cas_required,
    delete_version_after: secondsIn(textAt(data, "delete_version_after")),
  };
}

/** The map of texts under a key, such as a secret's labels. Vault gives null for an empty one. */
export function textMapAt(json: Json | undefined, key: string): Record<string, string> {
  const map = member(json, key);
  return Object.fromEntries(Object.entries(isJsonObject(map) ? map : {}).map(([name, text]) => [name, String(text)]));
}

export const settingsIn = (metadata: JsonObject, path: string): SecretSettings => ({
  ...retentionIn(metadata, path),
  data: userLabels(textMapAt(metadata, "custom_metadata")),
});

export async function readSettings(store: Store, place: SecretPath): Promise<SecretSettings | undefined> {
  const path = pathOf(place, "metadata");
  const metadata = await readIfThere(store, path);
  return metadata && settingsIn(metadata, path);
}

/** How many versions Vault keeps: the greater of the secret's setting and its mount's. 0 if the token can see neither set. */
export async function readMaxVersions(store: Store, place: SecretPath): Promise<number> {
  const config = cleanPath(`${place.mount}/config`);
  const read = (path: string) => readIfThere(store, path).catch(unlessDenied);
  const settings = await Promise.all([read(pathOf(place, "metadata")), store.once(config, () => read(config))]);
  return Math.max(...settings.map((each) => numberAt(each, "max_versions")));
}

/** A secret's whole metadata, or undefined if it has none. A missing or version 1 mount is an error. */
export async function readMetadata(store: Store, place: SecretPath): Promise<JsonObject | undefined> {
  const path = pathOf(place, "metadata");
  try {
    const metadata = dataOf(await store.request({ method: "GET", path, fresh: true }), path);
    if (member(metadata, "current_version") === undefined) throw unexpectedReply(path);
    return metadata;
  } catch (error) {
    if (!isEmptyPlace(error)) throw error;
    await checkVersion2(store, place.mount);
    return undefined;
  }
}

export interface KeptVersion {
  readonly version: number;
  /** False once deleted, though it can still be undeleted. */
  readonly readable: boolean;
}

/** The versions that are not destroyed, newest first. */
export function keptVersions(metadata: JsonObject, now: number): KeptVersion[] {
  const versions = member(metadata, "versions");
  return Object.entries(isJsonObject(versions) ? versions : {})
    .filter(([, about]) => member(about, "destroyed") !== true)
    .map(([number, about]) => {
      const deletion = textAt(about, "deletion_time");
      return { version: Number(number), readable: deletion === undefined || Date.parse(deletion) > now };
    })
    .sort((a, b) => b.version - a.version);
}

/** The number of the current version, if that can be read. */
export function currentVersionIn(metadata: JsonObject, now: number): number | undefined {
  const [newest] = keptVersions(metadata, now);
  return newest?.readable && newest.version === numberAt(metadata, "current_version") ? newest.version : undefined;
}
