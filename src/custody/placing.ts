// Where a resource is, and what a change of that means for its plan.
import { isKnown, type Planning, UNKNOWN } from "../core/index.ts";
import { cleanPath } from "../vault/paths.ts";
import { checkEntered } from "./entering.ts";
import type { CustodyContext, Kind, Values } from "./kind.ts";
import { isSamePlace, isSettled, isVersioned, PARTS, type Part, type Place, titleOf } from "./place.ts";
import { note, readRecord } from "./record.ts";
import { runOf } from "./run.ts";

/** A type that names a secret by one path must ask Vault where its mount ends. Version 2 stays so, and is noted. */
export function notePlace(kind: Kind, context: CustodyContext, place: Place): void {
  if (kind.argumentFor)
    note(context.private, { place: isVersioned(place) ? { mount: place.mount, name: place.name } : undefined });
}

/** The place of a state, or of an apply's arguments. */
export async function placeOf(kind: Kind, values: Values, context: CustodyContext): Promise<Place> {
  const noted = kind.argumentFor && readRecord(context.private).place;
  const known =
    noted && ({ ...noted, namespace: values.namespace as string | null, field: null, engine: "version 2" } as const);
  const place = (await kind.locate(values, context, known)) as Place;
  notePlace(kind, context, place);
  return place;
}

export interface Placing {
  readonly to: Planning<Place>;
  /** The arguments that replace the resource. That destroys first, and the new place never gets the old value. */
  readonly replace: readonly string[];
  /** Whether apply must find out where the value is. A mount may have moved, and an unknown may turn out the same. */
  readonly moves: boolean;
}

/** `changed` are the arguments that replace a secret which has no versions. */
export function comparePlaces(
  kind: Kind,
  from: Place,
  found: Planning<Place>,
  changed: readonly string[],
  context: CustodyContext,
): Placing {
  if (isSettled(found) && isSamePlace(from, found)) return { to: found, replace: [], moves: false };
  const argumentsOf = (parts: readonly Part[]) => [...new Set(parts.map((part) => kind.argumentFor?.(part) ?? part))];
  if (!isVersioned(from)) {
    checkEntered(context, titleOf(from), changed);
    return { to: found, replace: changed, moves: false };
  }
  // The mount may be one that the apply has yet to make.
  const to =
    found.engine === "unseen" ? ({ ...found, mount: UNKNOWN, name: UNKNOWN, engine: "version 2" } as const) : found;
  const differs = (part: Part) =>
    typeof to[part] === "string" && part !== "field"
      ? cleanPath(to[part]) !== cleanPath(from[part] ?? "")
      : isKnown(to[part]) && to[part] !== from[part];
  const parts = PARTS.filter(differs);
  checkEntered(context, titleOf(from), kind.argumentFor ? changed : argumentsOf(parts));
  // Apply plans again with every name known, and must not turn the update that was approved into a replacement.
  const replace = runOf(context).phase === "plan" ? argumentsOf(parts.filter((part) => part !== "mount")) : [];
  return { to, replace, moves: replace.length === 0 };
}
