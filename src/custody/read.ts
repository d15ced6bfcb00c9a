import { onceVaultIsKnown } from "../settings/kv.ts";
import { boardOf } from "./board.ts";
import { beginRefresh, confirmPlace } from "./entering.ts";
import type { CustodyContext, Kind, Values } from "./kind.ts";
import { look } from "./observe.ts";
import { keyOf } from "./place.ts";
import { placeOf } from "./placing.ts";
import { readField } from "./read-field.ts";
import { readSecret } from "./read-secret.ts";
import { readRecord } from "./record.ts";
import { holderOf, newEntry } from "./run.ts";

async function readPlace(kind: Kind, state: Values, context: CustodyContext): Promise<Values | null> {
  const guess = await placeOf(kind, state, context);
  const place = await confirmPlace(context, guess);
  const placed = place === guess ? state : ({ ...state, ...kind.placed(place, state) } as Values);
  const { isStored, isBlind, isProtected = false } = kind.terms(state);
  // A refresh needs no turn, and nothing that it reads is kept for the run.
  const holder = holderOf(kind, place, context, { entry: newEntry() });
  if (isBlind) {
    holder.note({ missing: undefined });
    return placed;
  }
  const current = await look(holder, { needsMount: !isStored });
  const found = await (kind.origin === "whole"
    ? readSecret({ ...holder, kind }, placed, current)
    : readField({ ...holder, kind }, placed, current));

  // Of two objects at one place, the deposed one is no longer its owner.
  const [{ objects }, record] = [boardOf(context), readRecord(context.private)];
  const isOwner = !record.followed && record.standing !== "displaced";
  if (found && (isOwner || !objects.has(keyOf(place)))) objects.set(keyOf(place), { place, record, isProtected });
  return found && { ...placed, ...found };
}

export function read(kind: Kind, state: Values, context: CustodyContext) {
  const isMoving = readRecord(context.private).moved_value !== undefined;
  beginRefresh(context, !isMoving && !kind.terms(state).isStored);
  // A moved value is not in Vault until the next apply, so there is nothing to refresh.
  return isMoving
    ? {}
    : onceVaultIsKnown((state: Values, context: CustodyContext) => readPlace(kind, state, context))(state, context);
}
