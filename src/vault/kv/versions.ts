import { isJsonObject, type Json, type JsonObject, member } from "../../common/json.ts";
import { vaultSaid } from "../errors.ts";
import { numberAt } from "../requests.ts";
import { checkVersion2 } from "./mount-check.ts";
import { dataOf, isPlainAbsence, type Place, pathOf, type Store, unexpectedReply, unlessDenied } from "./store.ts";

/** One version of a secret. Where none was ever written, its number is 0. */
export interface Version {
  readonly version: number;
  /** Undefined if the version is deleted or destroyed, or if there is none. */
  readonly data: JsonObject | undefined;
  /** As Vault gives it: `version`, `created_time`, `deletion_time`, `destroyed` and `custom_metadata`. */
  readonly metadata: JsonObject;
}

const NO_VERSION: Version = { version: 0, data: undefined, metadata: {} };

export function versionFrom(path: string, metadata: Json | undefined, data: Json | undefined): Version {
  const version = numberAt(metadata, "version");
  if (!isJsonObject(metadata) || version < 1) throw unexpectedReply(path);
  return { version, metadata, data: isJsonObject(data) ? data : undefined };
}

export const nameOfVersion = (path: string, version: number | null) =>
  version ? `Version ${version} of ${path}` : path;

export interface ReadOptions {
  /** By default the current one. */
  readonly version?: number | null;
  /** Reads the shape of the value instead of the value, down to this depth; 0 is all of it. */
  readonly subkeys?: { readonly depth: number | null };
  /** Makes a missing or version 1 mount an error, instead of one more way for a secret to be absent. */
  readonly needsMount?: boolean;
}

export async function readVersion(store: Store, place: Place, options: ReadOptions = {}): Promise<Version> {
  const { version, subkeys, needsMount } = options;
  const endpoint = subkeys ? "subkeys" : "data";
  const path = pathOf(place, endpoint);
  const query = { version: version || undefined, depth: subkeys?.depth || undefined };
  try {
    const reply = dataOf(await store.request({ method: "GET", path, query, fresh: true }), path);
    if (!isJsonObject(member(reply, endpoint))) throw unexpectedReply(path);
    return versionFrom(path, reply.metadata, reply[endpoint]);
  } catch (error) {
    if (!vaultSaid(error, 404) || !isPlainAbsence(error) || (needsMount && error.errors.length > 0)) throw error;
    // A deleted version is a 404 that still has its metadata.
    const metadata = member(error.body, "data", "metadata");
    if (metadata) return versionFrom(path, metadata, undefined);
    if (needsMount) await checkVersion2(store, place.mount);
    return NO_VERSION;
  }
}

/** As `readVersion`, but undefined for a token that may write and not read. */
export function peekVersion(store: Store, place: Place, options?: ReadOptions): Promise<Version | undefined> {
  return readVersion(store, place, options).catch(unlessDenied);
}

/** The fields of a version that look like private keys. */
export function keysIn({ data = {} }: Version): [field: string, pem: string][] {
  return Object.entries(data).flatMap(([field, text]) =>
    typeof text === "string" && text.includes("PRIVATE KEY-----") ? [[field, text]] : [],
  );
}
