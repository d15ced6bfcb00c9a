// A label's text is its owners' ids, and some words about the value: `4f6a11a34728aa70 rotated_at=2026-01-31T09:00:00Z`.
import { randomBytes } from "node:crypto";
import { ownerLabel } from "../vault/kv/labels.ts";
import type { Labels } from "../vault/kv/version-stamp.ts";
import type { Recorded } from "./record.ts";
import type { Owners } from "./rules/facts.ts";

/** A resource that is named here owns the value. */
export type Owner = string;

export interface Label {
  readonly owners: readonly Owner[];
  /** An import or a move has replaced the earlier owners, so they do not come back. */
  readonly isTakenOver: boolean;
  /** A replacement has failed to make a new value, which the next plan makes up for. */
  readonly isUnwanted: boolean;
  readonly rotatedAt: string | undefined;
}

const [TAKEN_OVER, UNWANTED, ROTATED_AT] = ["taken_over", "to_be_replaced", "rotated_at="];

/** Release 0.2.0 wrote a label only to take a place over, and its ids are UUIDs. */
const isOfTakeover = (word: string) => word === TAKEN_OVER || /^[0-9a-f]{8}-/.test(word);

/** It wrote this for a field's resource that was there first, and so had no id. */
const UNSIGNED = "unsigned";

export const newOwner = (): Owner => randomBytes(8).toString("hex");

export function labelIn(labels: Labels, field: string | null): Label {
  const words = labels[ownerLabel(field)]?.split(" ").filter(Boolean) ?? [];
  const time = words.find((word) => word.startsWith(ROTATED_AT))?.slice(ROTATED_AT.length);
  return {
    owners: words.filter((word) => word !== TAKEN_OVER && word !== UNWANTED && !word.includes("=")),
    isTakenOver: words.some(isOfTakeover),
    isUnwanted: words.includes(UNWANTED),
    rotatedAt: time && Date.parse(time) > 0 ? time : undefined,
  };
}

/** Null if no owner is left. */
export function textOf({ owners, isTakenOver, isUnwanted, rotatedAt }: Label): string | null {
  const saysTakenOver = isTakenOver && !owners.some(isOfTakeover);
  const words = [...owners, saysTakenOver && TAKEN_OVER, isUnwanted && UNWANTED, rotatedAt && ROTATED_AT + rotatedAt];
  return owners.length > 0 ? words.filter(Boolean).join(" ") : null;
}

/** The ids that stand for an object which is at its place already. */
export function idsOf({ owner }: Recorded, labels: Labels, field: string | null): Owner[] {
  const isNamed = owner !== undefined && labelIn(labels, field).owners.includes(owner);
  return [...(owner ? [owner] : []), ...(isNamed ? [] : [UNSIGNED])];
}

export function ownersIn({ owners, isTakenOver }: Label, self: readonly Owner[]): Owners {
  const others = owners.filter((owner) => !self.includes(owner));
  if (others.length === 0) return owners.length > 0 ? "self" : "nobody";
  if (others.length < owners.length) return "self and others";
  return isTakenOver ? "displaced" : "others";
}

/** Under 0.2.0, a whole secret that took a field over left it no label of its own. */
export function ownersOf(record: Recorded, labels: Labels, field: string | null): Owners {
  const self = idsOf(record, labels, field);
  const owners = ownersIn(labelIn(labels, field), self);
  const mayBeOld = owners === "nobody" && (record.standing === undefined || record.standing === "displaced");
  const wholes = labelIn(labels, null).owners;
  return mayBeOld && wholes.some((owner) => isOfTakeover(owner) && !self.includes(owner)) ? "displaced" : owners;
}

export function standingOf(owners: Owners, before: Recorded["standing"]): NonNullable<Recorded["standing"]> {
  if (owners === "nobody" || owners === "others") return before === "cannot label" ? before : "unlabelled";
  return ({ self: "sole", "self and others": "shared", displaced: "displaced" } as const)[owners];
}
