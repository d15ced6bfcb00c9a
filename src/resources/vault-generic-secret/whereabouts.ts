// Finds out what kind of mount a secret is in. What a vault_kv_secret_v2 has in its attributes is kept in a note.
import type { CustodyContext } from "../../attributes/vault/custody/holding.ts";
import { storeFor } from "../../attributes/vault/kv-store.ts";
import { defineNotes, isKnown, type Planning, t } from "../../core/index.ts";
import { type Location, locate } from "../../vault/kv/mount-check.ts";
import type { Place } from "../../vault/kv/store.ts";
import type { Stamp } from "../../vault/kv/version-stamp.ts";
import { placeIn } from "../../vault/paths.ts";
import type { GenericArguments } from "./schema.ts";

type Named = Pick<GenericArguments, "namespace" | "path">;

const openNotes = defineNotes({
  /** The secret's place in a version 2 mount. */
  place: t.object({ mount: t.string, name: t.string }),
  /** The version that was last read or written there. */
  stamp: t.object({ version: t.integer, created: t.nullable(t.string) }),
});

export interface Whereabouts extends Location {
  readonly stamp?: Stamp | undefined;
}

export function remember(context: CustodyContext, place: Place | undefined, stamp?: Stamp): void {
  Object.assign(openNotes(context), { place: place && { mount: place.mount, name: place.name }, stamp });
}

/** Of a path in the configuration. Its mount may be one that the apply has yet to make. */
export async function lookUp({ namespace, path }: Planning<Named>, context: CustodyContext): Promise<Location> {
  if (!isKnown(namespace) || !isKnown(path) || !context.provider.isVaultKnown)
    return { isDescribed: false, isKv: false };
  return locate(storeFor(context, { namespace }), path);
}

/** Of the path in a state. A version 1 mount can be upgraded, but not the reverse, so only version 2 is remembered. */
export async function whereaboutsOf(state: Named, context: CustodyContext): Promise<Whereabouts> {
  const { place, stamp } = openNotes(context);
  const isNoted = place && placeIn(place.mount, state.path)?.name === place.name;
  return isNoted ? { isDescribed: true, isKv: true, place, stamp } : lookUp(state, context);
}
