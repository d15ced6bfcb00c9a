// The labels in a secret's custom_metadata that say which resource has taken over the secret, or one of its fields.
import { hash } from "node:crypto";
import { vaultSaid } from "../errors.ts";
import { type Part, WHOLE } from "./ledger.ts";
import { change, type Place, pathOf, type Store } from "./store.ts";
import type { Labels } from "./version-stamp.ts";

const OWNER = "tlsvault-owner";

/** Vault takes names of up to 128 printable bytes, and a field can be called anything. */
export function ownerLabel(part: Part): string {
  if (part === WHOLE) return OWNER;
  return `${OWNER}:${/^[ -~]{1,100}$/.test(part) ? part : hash("sha256", part)}`;
}

const isOwnerLabel = (name: string) => name === OWNER || name.startsWith(`${OWNER}:`);

const filtered = (labels: Labels, isWanted: (name: string) => boolean): Labels =>
  Object.fromEntries(Object.entries(labels).filter(([name]) => isWanted(name)));

export const ownerLabels = (labels: Labels) => filtered(labels, isOwnerLabel);
export const userLabels = (labels: Labels) => filtered(labels, (name) => !isOwnerLabel(name));

/** In place of an id: the field is some resource's, which was there first and so never had to say which it is. */
export const UNSIGNED = "unsigned";

/** A field that has no label of its own goes with the whole secret. */
export function ownerOf(labels: Labels, part: Part): string | undefined {
  const id = labels[ownerLabel(part)] ?? labels[OWNER];
  return id === UNSIGNED ? undefined : id;
}

/** Null removes a label. */
export type LabelChanges = Readonly<Record<string, string | null>>;

/**
 * Changes some labels, and gives them all. A patch disturbs no other writer, but many policies lack that capability,
 * and it needs a secret that exists. Then they are all written, which is safe only if they are `known`.
 */
export async function changeLabels(store: Store, place: Place, known: Labels | undefined, changes: LabelChanges) {
  const path = pathOf(place, "metadata");
  const entries = Object.entries({ ...known, ...changes });
  const labels: Labels = Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== null));
  await change(store, "PATCH", path, { custom_metadata: changes }).catch((error) => {
    const mayPut = vaultSaid(error, 404) || (known && (vaultSaid(error, 403) || vaultSaid(error, 405)));
    if (!mayPut) throw error;
    return change(store, "PUT", path, { custom_metadata: labels });
  });
  return known && labels;
}
