// Custody: who may write and remove what in KV. docs/custody.md states the rules, and this folder applies them.
//
//   At plan    placing.ts  whether a change of place replaces    intents.ts  who gives up what another holds
//   At apply   take.ts     writing or adopting a value           let-go.ts   removing only what is one's own
import type { ResourceContext } from "../../../core/index.ts";
import type { Services } from "../../../define.ts";
import { nameOfField } from "../../../vault/kv/field.ts";
import { type Part, WHOLE } from "../../../vault/kv/ledger.ts";
import { ownerOf } from "../../../vault/kv/owners.ts";
import { type Place, pathOf, type Store } from "../../../vault/kv/store.ts";
import type { Labels } from "../../../vault/kv/version-stamp.ts";
import { storeFor } from "../kv-store.ts";
import { type CustodyNotes, notesOf } from "./notes.ts";

export type CustodyContext = ResourceContext<Services>;

/** A place in a version 2 mount: one field of a secret, or without `field` the whole of it. */
export interface Address extends Place {
  readonly namespace: string | null;
  readonly field?: string;
}

/** A place in a mount of either version, by its path in Vault's API. */
export interface Spot {
  readonly namespace: string | null;
  readonly path: string;
  readonly part: Part;
  /** For the start of a sentence. */
  readonly title: string;
}

export function spotOf({ namespace, mount, name, field }: Address): Spot {
  const path = pathOf({ mount, name });
  const title = field === undefined ? path : nameOfField({ mount, name, field });
  return { namespace, path, part: field ?? WHOLE, title };
}

/** One resource at one place, for the length of a call. */
export interface Holding extends Spot {
  readonly place: Place;
  readonly store: Store;
  readonly notes: CustodyNotes;
}

export function holdingOf(context: CustodyContext, address: Address): Holding {
  return { ...spotOf(address), place: address, store: storeFor(context, address), notes: notesOf(context) };
}

/** Where a recorded place is now. It has gone with its mount, if this run has moved that. */
export function whereNow<A extends Address>(context: CustodyContext, recorded: A): A {
  return { ...recorded, mount: context.provider.ledgerOf(recorded.namespace).whereNow(recorded.mount) };
}

/** Whether another resource's label is on the place. */
export function isSignedByOther({ part, notes }: Holding, labels: Labels = {}): boolean {
  const owner = ownerOf(labels, part);
  return owner !== undefined && owner !== notes.owner;
}
