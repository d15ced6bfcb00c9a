import { isTurnedDown } from "../errors.ts";
import { keptVersions, readMetadata } from "./metadata.ts";
import { change, deletePath, pathOf, type SecretPath, type Store } from "./store.ts";

/** Destroys versions for good. Their numbers stay in the metadata. */
export function destroyVersions(store: Store, place: SecretPath, versions: readonly number[]): Promise<void> {
  return change(store, "PUT", pathOf(place, "destroy"), { versions });
}

export async function destroyVersionsBefore(store: Store, place: SecretPath, version: number): Promise<void> {
  const kept = keptVersions((await readMetadata(store, place)) ?? {}, Date.now());
  const older = kept.map((item) => item.version).filter((number) => number < version);
  if (older.length > 0) await destroyVersions(store, place, older);
}

/**
 * Deletes a version so that it can be undeleted. Naming it takes a right of its own. Without that right, or without a
 * number, Vault deletes whichever version is the latest, which somebody may have written a moment ago.
 */
export async function deleteSoftly(store: Store, place: SecretPath, version: number | undefined): Promise<void> {
  try {
    if (version) return await change(store, "PUT", pathOf(place, "delete"), { versions: [version] });
  } catch (error) {
    if (!isTurnedDown(error)) throw error;
  }
  await deletePath(store, pathOf(place));
}

/** Removes every version and the metadata for good. */
export function purge(store: Store, place: SecretPath): Promise<void> {
  store.noteNewest(pathOf(place), 0);
  return deletePath(store, pathOf(place, "metadata"));
}
