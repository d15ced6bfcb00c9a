import type { JsonObject } from "../../common/json.ts";
import { isTurnedDown, VaultError, vaultSaid } from "../errors.ts";
import { numberAt } from "../requests.ts";
import { type LabelChanges, MOST_LABELS, withChanges } from "./labels.ts";
import type { SecretSettings } from "./metadata.ts";
import { change, pathOf, readIfThere, type SecretPath, type Store } from "./store.ts";
import type { Labels } from "./version-stamp.ts";

const MOST_ATTEMPTS = 5;

/** OpenBao can require check-and-set for the metadata too, and says so only when it is left out. */
async function writeMetadata(store: Store, method: "PUT" | "PATCH", place: SecretPath, body: JsonObject) {
  const path = pathOf(place, "metadata");
  for (let attempt = 1, cas = {}; ; attempt++) {
    try {
      return await change(store, method, path, { ...body, ...cas });
    } catch (error) {
      if (attempt === MOST_ATTEMPTS || !vaultSaid(error, 400, /metadata check-and-set parameter/)) throw error;
      cas = { metadata_cas: numberAt(await readIfThere(store, path), "current_metadata_version") };
    }
  }
}

/**
 * Sends every field, zeros too, since Vault keeps whatever is left out. The labels are written whole, so the `owners`
 * go with them, as far as there is room. Gives the labels that were written.
 */
export async function writeSettings(store: Store, place: SecretPath, settings: SecretSettings, owners: Labels) {
  const { data, ...retention } = settings;
  const labels: Labels = Object.fromEntries([...Object.entries(data), ...Object.entries(owners)].slice(0, MOST_LABELS));
  await writeMetadata(store, "PUT", place, { ...retention, custom_metadata: labels });
  return labels;
}

/**
 * Changes some labels. A patch disturbs no other writer, but many policies lack that capability, and it needs a secret
 * that exists. Then they are all written, which is safe only if they are `known`.
 */
export async function changeLabels(store: Store, place: SecretPath, known: Labels | undefined, changes: LabelChanges) {
  const patch = () => writeMetadata(store, "PATCH", place, { custom_metadata: changes });
  const put = () => writeMetadata(store, "PUT", place, { custom_metadata: withChanges(known ?? {}, changes) });
  // A policy mostly treats a mount's secrets alike, so what worked for the last one is tried first.
  const mount = await store.once(`${place.mount}/metadata`, async () => ({ takesPatch: true }));
  const [first, second] = known && !mount.takesPatch ? [put, patch] : [patch, put];
  await first().catch(async (error) => {
    // The 404 for a patch of nothing has no body, so it cannot be told from a gateway's.
    const isAbsent = error instanceof VaultError && error.status === 404;
    if (!isAbsent && !(known && isTurnedDown(error))) throw error;
    await second();
    if (!isAbsent) mount.takesPatch = second === patch;
  });
}
