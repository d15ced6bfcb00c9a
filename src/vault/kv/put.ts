import type { JsonObject } from "../../common/json.ts";
import { VaultError, vaultSaid } from "../errors.ts";
import { dataOf, pathOf, type SecretPath, type Store } from "./store.ts";
import { holds } from "./values.ts";
import type { Version } from "./version-stamp.ts";
import { readVersion, versionFrom } from "./versions.ts";

/** Writes a version. Only with `options.cas` is that safe to repeat, so only then is it retried after a lost reply. */
async function put(store: Store, place: SecretPath, data: JsonObject, options: JsonObject): Promise<Version> {
  const path = pathOf(place);
  const reply = await store.request({ method: "PUT", path, body: { data, options }, repeatable: "cas" in options });
  const written = versionFrom(path, dataOf(reply, path), data);
  store.noteNewest(path, written.version);
  return written;
}

export interface Condition {
  /** The version to go over. */
  readonly expected: number;
  /** Whether it was seen to be the current one. If not, the version after it may be much older than this write. */
  readonly seen: boolean;
  readonly options?: JsonObject;
}

/**
 * Writes version `expected + 1`, exactly once, or gives undefined if the current version is not `expected`. When the
 * reply is lost, the value that Vault holds tells whether the write happened.
 */
export async function putAfter(
  store: Store,
  place: SecretPath,
  data: JsonObject,
  { expected, seen, options }: Condition,
): Promise<Version | undefined> {
  try {
    return await put(store, place, data, { ...options, cas: expected });
  } catch (error) {
    if (!(error instanceof VaultError)) throw error;
    if (error.mayHaveActed) {
      const found = await readVersion(store, place, { version: seen ? expected + 1 : null }).catch(() => {
        const advice = "A reply was lost and the secret could not be read, so it may have been written.";
        throw error.with({ advice: `${advice} Run Terraform again.` });
      });
      if (found.version > expected && holds(found.data, data)) {
        store.noteNewest(pathOf(place), found.version);
        return found;
      }
    }
    if (vaultSaid(error, 400, /check-and-set parameter did not match/)) return undefined;
    throw error;
  }
}

/**
 * For a token that may not read: goes over the first of these versions that is the current one. Gives undefined if
 * none is, unless any other will do.
 */
export async function putUnseen(
  store: Store,
  place: SecretPath,
  data: JsonObject,
  { over, orAnyOther, options }: { over: readonly number[]; orAnyOther: boolean; options: JsonObject },
): Promise<Version | undefined> {
  for (const expected of new Set(over)) {
    const written = await putAfter(store, place, data, { expected, seen: false, options });
    if (written) return written;
  }
  if (!orAnyOther) return undefined;
  return put(store, place, data, options).catch((error) => {
    if (!vaultSaid(error, 400, /check-and-set parameter required/)) throw error;
    throw error.with({ advice: "Set cas to the current version, or let the token read the secret to find it." });
  });
}
