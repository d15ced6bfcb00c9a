import { type Json, type JsonObject, member } from "../../common/json.ts";
import { contended, MOST_CONFLICTS, putAfter } from "./put.ts";
import { deleteSecret } from "./remove.ts";
import { ledgerKey, type Place, pathOf, type Store } from "./store.ts";
import { readVersion, type Version } from "./versions.ts";

/** One field of a secret, whose other fields are somebody else's. */
export interface Field extends Place {
  readonly field: string;
}

/** What a field holds. Null and `""` are how people keep a field's place, and count as nothing. */
export function fieldIn({ data }: Version, { field }: Field): Json | undefined {
  const value = member(data, field);
  return value === null || value === "" ? undefined : value;
}

/** Reads, changes and writes with check-and-set, and starts over if another write got in between. */
async function rewrite(
  store: Store,
  place: Place,
  change: (current: Version) => Promise<JsonObject | undefined>,
): Promise<Version> {
  for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
    const current = await readVersion(store, place);
    const data = await change(current);
    const outcome = data ? await putAfter(store, place, current.version, data) : current;
    if (outcome) return outcome;
  }
  throw contended(place);
}

/** Sets a field to what `choose` makes of its content. Undefined keeps the content, and adopts it. */
export function setField(
  store: Store,
  place: Field,
  choose: (content: Json | undefined) => Promise<string | undefined>,
): Promise<Version> {
  const key = ledgerKey(store, pathOf(place));
  return store.ledger.inTurn(key, async () => {
    const outcome = await rewrite(store, place, async (current) => {
      const content = await choose(fieldIn(current, place));
      return content === undefined ? undefined : { ...current.data, [place.field]: content };
    });
    store.ledger.claim(key, outcome.version, place.field);
    return outcome;
  });
}

/** Removes a field if `isOurs`, and deletes the secret if nothing else is left. */
export function removeField(
  store: Store,
  place: Field,
  permanently: boolean,
  isOurs: (content: Json) => boolean,
): Promise<unknown> {
  const key = ledgerKey(store, pathOf(place));
  return store.ledger.inTurn(key, async () => {
    const claim = store.ledger.claimOn(key);
    if (claim && (claim.fields?.has(place.field) ?? true)) return;
    return rewrite(store, place, async (current) => {
      const content = fieldIn(current, place);
      if (current.data && (content === undefined || !isOurs(content))) return undefined;
      const { [place.field]: _, ...others } = current.data ?? {};
      if (Object.keys(others).length > 0) return others;
      await deleteSecret(store, place, permanently);
      return undefined;
    });
  });
}
