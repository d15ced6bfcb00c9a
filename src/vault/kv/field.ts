import { type Json, type JsonObject, member } from "../../common/json.ts";
import { claiming, type Entry, removing } from "./ledger.ts";
import { contended, MOST_CONFLICTS, putAfter } from "./put.ts";
import { deleteSecret } from "./remove.ts";
import { type Place, pathOf, type Store } from "./store.ts";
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
    const outcome = data ? await putAfter(store, place, data, { expected: current.version, seen: true }) : current;
    if (outcome) return outcome;
  }
  throw contended(place);
}

/**
 * Sets a field to what `choose` makes of its content. Undefined keeps the content, and adopts it. `released` is the
 * key that a destroy took from the field earlier in this run.
 */
export function setField(
  store: Store,
  place: Field,
  choose: (content: Json | undefined, released: string | undefined) => Promise<string | undefined>,
): Promise<Version> {
  return store.inTurn(pathOf(place), (entry) =>
    claiming(entry, place.field, () =>
      rewrite(store, place, async (current) => {
        const content = await choose(fieldIn(current, place), entry.releasedKeys.get(place.field));
        return content === undefined ? undefined : { ...current.data, [place.field]: content };
      }),
    ),
  );
}

export interface FieldRemoval {
  readonly permanently: boolean;
  /** Whether a resource that is created here later in this run gets the key. */
  readonly release: boolean;
  isOurs(content: Json): boolean;
}

/** Removes a field, and deletes the secret if nothing else is left. */
export async function removeField(
  store: Store,
  place: Field,
  { permanently, release, isOurs }: FieldRemoval,
): Promise<void> {
  const remove = ({ releasedKeys }: Entry) =>
    rewrite(store, place, async (current) => {
      const content = fieldIn(current, place);
      if (current.data && (content === undefined || !isOurs(content))) return undefined;
      if (release && typeof content === "string") releasedKeys.set(place.field, content);
      const { [place.field]: _, ...others } = current.data ?? {};
      if (Object.keys(others).length > 0) return others;
      await deleteSecret(store, place, permanently);
      return undefined;
    });
  await store.inTurn(pathOf(place), (entry) => removing(entry, place.field, () => remove(entry)));
}
