// Whether someone has changed a whole secret. What other resources write to their own fields of it is no change.
import type { Holding } from "../../attributes/vault/custody/holding.ts";
import { othersFields } from "../../attributes/vault/custody/let-go.ts";
import { member, sameJson } from "../../common/json.ts";
import { bears, stampOf, type Version } from "../../vault/kv/version-stamp.ts";
import { readVersion } from "../../vault/kv/versions.ts";
import { stampIn } from "./plan.ts";
import type { SecretState } from "./schema.ts";

/** Costs a request only in a shared secret that has a new version. */
async function onlyOthersWrote(holding: Holding, own: number, current: Version): Promise<boolean> {
  const { store, place, notes } = holding;
  const [{ seen }, others] = [notes, othersFields(holding, current, new Set())];
  if (seen && bears(current, seen)) return true;
  if (!seen && Object.keys(others).length === 0) return false;
  const ownIn = ({ data = {} }: Version) => Object.entries(data).filter(([field]) => !Object.hasOwn(others, field));
  const [then, fields] = [await readVersion(store, place, { version: seen?.version ?? own }), ownIn(current)];
  const isSame =
    then.data !== undefined &&
    fields.length === (seen?.fields ?? ownIn(then).length) &&
    fields.every(([field, content]) => sameJson(member(then.data, field), content));
  if (isSame) notes.seen = { ...stampOf(current), fields: fields.length };
  return isSame;
}

export async function warnOfDrift(holding: Holding, state: SecretState, current: Version): Promise<void> {
  const [own, last] = [state.version ?? current.version, stampIn(state)];
  const wasRemade = last?.version === current.version && !bears(current, last);
  if (!wasRemade && (current.version === own || (await onlyOthersWrote(holding, own, current)))) return;
  const change = wasRemade
    ? "was removed and written anew"
    : `is at version ${current.version}, and this resource wrote version ${own}`;
  holding.store.warn(
    "The secret was changed outside Terraform",
    `${holding.path} ${change}. Vault's value stays until this resource next writes or is destroyed. Set ` +
      "track_value = true to write the configured one over it, or disable_read = true to stop looking.",
  );
}
