import { keptVersions, readMetadata } from "./metadata.ts";
import { change, deletePath, type Place, pathOf, type Store } from "./store.ts";

/** Destroys versions for good. Their numbers stay in the metadata. */
export function destroyVersions(store: Store, place: Place, versions: readonly number[]): Promise<void> {
  return change(store, "PUT", pathOf(place, "destroy"), { versions });
}

export async function destroyVersionsBefore(store: Store, place: Place, version: number): Promise<void> {
  const kept = keptVersions((await readMetadata(store, place)) ?? {}, Date.now());
  const older = kept.map((item) => item.version).filter((number) => number < version);
  if (older.length > 0) await destroyVersions(store, place, older);
}

/** Deletes the current version so that it can be undeleted. */
export const deleteSoftly = (store: Store, place: Place) => deletePath(store, pathOf(place));

/** Removes every version and the metadata for good. */
export const purge = (store: Store, place: Place) => deletePath(store, pathOf(place, "metadata"));
