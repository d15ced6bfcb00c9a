import { Failure } from "../../common/failure.ts";
import { type Entry, removing, WHOLE } from "./ledger.ts";
import { keptVersions, readMetadata } from "./metadata.ts";
import { change, deletePath, type Place, pathOf, type Store } from "./store.ts";
import { keysIn, peekVersion } from "./versions.ts";

/** Destroys versions for good. Their numbers stay in the metadata. */
export function destroyVersions(store: Store, place: Place, versions: readonly number[]): Promise<void> {
  return change(store, "PUT", pathOf(place, "destroy"), { versions });
}

/** Deletes the current version so that it can be undeleted, or with `permanently` every version and the metadata. */
export function deleteSecret(store: Store, place: Place, permanently: boolean): Promise<void> {
  return deletePath(store, pathOf(place, permanently ? "metadata" : "data"));
}

/**
 * What `delete_all_versions` can still mean at a path that another resource has taken over. It must not fail: the next
 * run would destroy again, knowing nothing of the successor.
 */
async function destroyBefore(store: Store, place: Place, version: number): Promise<void> {
  try {
    const kept = keptVersions((await readMetadata(store, place)) ?? {}, Date.now());
    const older = kept.map((item) => item.version).filter((number) => number < version);
    if (older.length > 0) await destroyVersions(store, place, older);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    const detail = `${pathOf(place)} now belongs to another resource, so only its older versions were to go.`;
    store.warn("Older versions were not destroyed", `${detail} ${error.detail}`);
  }
}

export interface Removal {
  readonly permanently: boolean;
  /** The version that the plan saw, if it looked. */
  readonly lastSeen: number | undefined;
}

async function deleteUnlessNewer(store: Store, place: Place, { permanently, lastSeen }: Removal, entry: Entry) {
  // Each provider block has a process and a ledger of its own, so another block's write shows only in Vault.
  const current = await peekVersion(store, place);
  if (current?.data && current.version > (lastSeen ?? current.version)) {
    return store.warn(
      "A newer version was left in Vault",
      `Version ${current.version} of ${pathOf(place)} was written after Terraform last read the secret, so it was ` +
        "not deleted. Delete it by hand if nothing needs it.",
    );
  }
  // A resource that is about to adopt a key here must get it, whichever of the two Terraform runs first.
  for (const [field, pem] of current ? keysIn(current) : []) entry.releasedKeys.set(field, pem);
  await deleteSecret(store, place, permanently);
}

/** Removes a resource's secret, but never a version that came after the plan to destroy it. */
export function removeSecret(store: Store, place: Place, removal: Removal): Promise<void> {
  return store.inTurn(pathOf(place), async (entry) => {
    const removed = await removing(entry, WHOLE, () => deleteUnlessNewer(store, place, removal, entry));
    if (!removed && removal.permanently) await destroyBefore(store, place, entry.claimedFrom ?? 0);
  });
}
