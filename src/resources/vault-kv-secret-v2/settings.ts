// The custom_metadata block, which is a write of its own.
import type { Holding } from "../../attributes/vault/custody/holding.ts";
import { withoutNulls } from "../../attributes/vault/kv-values.ts";
import { sameJson } from "../../common/json.ts";
import { WHOLE } from "../../vault/kv/ledger.ts";
import { readSettings, type SecretSettings, writeSettings } from "../../vault/kv/metadata.ts";
import { ownerLabel, ownerLabels } from "../../vault/kv/owners.ts";
import { unlessDenied } from "../../vault/kv/store.ts";
import { look, type Turn, takeTurn } from "../../vault/kv/turn.ts";
import type { SecretArguments, SecretState } from "./schema.ts";

export function settingsIn({
  custom_metadata: [block],
}: Pick<SecretState, "custom_metadata">): SecretSettings | undefined {
  return block && { ...block, data: withoutNulls(block.data) };
}

/** Keeps the owners' labels. A token that may not read knows only its own. */
export async function storeSettings({ notes }: Holding, { store, place, entry }: Turn, settings: SecretSettings) {
  const known = entry.labels ?? (notes.owner ? { [ownerLabel(WHOLE)]: notes.owner } : {});
  entry.labels = await writeSettings(store, place, settings, ownerLabels(known));
}

/** Gives the settings if they differ from the state's. */
export async function updateSettings(holding: Holding, args: SecretArguments, prior: SecretState) {
  const [{ store, place }, settings] = [holding, settingsIn(args)];
  const isSame = (other: SecretSettings | undefined) => sameJson({ ...other }, { ...settings });
  if (!settings || isSame(settingsIn(prior))) return undefined;
  await takeTurn(store, place, async (turn) => {
    // A block that is new to the state may well describe what is there, as after an import.
    const isNew = !settingsIn(prior) && !args.disable_read;
    if (isNew && isSame(await readSettings(store, place).catch(unlessDenied))) return;
    if (!turn.entry.labels) await look(turn).catch(unlessDenied);
    await storeSettings(holding, turn, settings);
  });
  return settings;
}
