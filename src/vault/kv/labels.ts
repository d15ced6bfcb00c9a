// The labels in a secret's custom_metadata that say who owns the secret, or one of its fields.
import { hash } from "node:crypto";
import type { Labels } from "./version-stamp.ts";

const OWNER = "tlsvault-owner";

export const MOST_LABELS = 64;

/** Null is the whole secret. Vault takes names of up to 128 printable bytes, and a field can be called anything. */
export function ownerLabel(field: string | null): string {
  if (field === null) return OWNER;
  return `${OWNER}:${/^[ -~]{1,100}$/.test(field) ? field : hash("sha256", field)}`;
}

const isOwnerLabel = (name: string) => name === OWNER || name.startsWith(`${OWNER}:`);

const filtered = (labels: Labels, isWanted: (name: string) => boolean): Labels =>
  Object.fromEntries(Object.entries(labels).filter(([name]) => isWanted(name)));

export const ownerLabels = (labels: Labels) => filtered(labels, isOwnerLabel);
export const userLabels = (labels: Labels) => filtered(labels, (name) => !isOwnerLabel(name));

/** How many more owners' labels fit. Half of Vault's room is left to other tools. */
export function roomIn(labels: Labels): number {
  const [all, ours] = [Object.keys(labels).length, Object.keys(ownerLabels(labels)).length];
  return Math.max(0, Math.min(MOST_LABELS - all, MOST_LABELS / 2 - ours));
}

/** Null removes a label. */
export type LabelChanges = Readonly<Record<string, string | null>>;

export function withChanges(labels: Labels, changes: LabelChanges): Labels {
  const entries = Object.entries({ ...labels, ...changes });
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== null));
}
