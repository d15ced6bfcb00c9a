import { Failure } from "../../common/failure.ts";
import { isJsonObject, type Json, type JsonObject, member } from "../../common/json.ts";
import { vaultSaid } from "../errors.ts";
import { numberAt } from "../requests.ts";
import { userLabels } from "./labels.ts";
import { textMapAt } from "./metadata.ts";
import { checkVersion2 } from "./mount-check.ts";
import { dataOf, isPlainAbsence, pathOf, type SecretPath, type Store, unexpectedReply, unlessDenied } from "./store.ts";
import type { Labels, Version } from "./version-stamp.ts";

export const NO_VERSION: Version = { version: 0, data: undefined, metadata: {}, labels: {} };

export function versionFrom(path: string, metadata: Json | undefined, data: Json | undefined): Version {
  const version = numberAt(metadata, "version");
  if (!isJsonObject(metadata) || version < 1) throw unexpectedReply(path);
  const labels = textMapAt(metadata, "custom_metadata");
  return { version, labels, metadata: withoutOwners(metadata, labels), data: isJsonObject(data) ? data : undefined };
}

/** The metadata as it would be if no resource had put its label there. */
function withoutOwners(metadata: JsonObject, labels: Labels): JsonObject {
  const shown = userLabels(labels);
  const count = Object.keys(shown).length;
  return count === Object.keys(labels).length ? metadata : { ...metadata, custom_metadata: count > 0 ? shown : null };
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

async function ask(store: Store, place: SecretPath, options: ReadOptions): Promise<Version> {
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
    return error.errors.length > 0 ? { ...NO_VERSION, isUnmounted: true } : NO_VERSION;
  }
}

/** Never gives an older version as the current one than this process wrote, whatever cache or standby is between. */
export async function readVersion(store: Store, place: SecretPath, options: ReadOptions = {}): Promise<Version> {
  const newest = options.version ? 0 : store.newestAt(pathOf(place));
  const found = await ask(store, place, options);
  if (found.version >= newest) return found;
  // No cache can have an old answer to this question.
  const named = await ask(store, place, { ...options, version: newest });
  if (named.version === newest) return named;
  throw new Failure(
    "Vault's answer is out of date",
    `This run wrote version ${newest} of ${pathOf(place)}, and Vault does not give it. Either a cache or a standby ` +
      "lags, or somebody has just removed the secret. Run Terraform again.",
  );
}

/** As `readVersion`, but undefined for a token that may write and not read. */
export function peekVersion(store: Store, place: SecretPath, options?: ReadOptions): Promise<Version | undefined> {
  return readVersion(store, place, options).catch(unlessDenied);
}
