import { isKnown, type Planning } from "../core/index.ts";
import { pathOf, type SecretPath } from "../vault/kv/store.ts";
import { cleanPath, keyIn } from "../vault/paths.ts";

/** One field of a secret, or the whole of it. Outside KV version 2, `mount` is the whole path and `name` is empty. */
export interface Place extends SecretPath {
  readonly namespace: string | null;
  readonly field: string | null;
  /** `other` may not give back what was written. `unseen` is a mount that is not there yet, or that Vault hides. */
  readonly engine: "version 2" | "version 1" | "other" | "unseen";
}

export const PARTS = ["namespace", "mount", "name", "field"] as const;
export type Part = (typeof PARTS)[number];

export const isVersioned = ({ engine }: Pick<Planning<Place>, "engine">) => engine === "version 2";

export const isSettled = (place: Planning<Place>): place is Place => PARTS.every((part) => isKnown(place[part]));

/** The secret's path in Vault's API. */
export const apiPathOf = (place: Place) => (isVersioned(place) ? pathOf(place) : cleanPath(place.mount));

/** A path can be split into namespace, mount and name in more than one way, and all give one key. */
export const secretKeyOf = (place: Place) => keyIn(place.namespace, apiPathOf(place));

export const keyOf = (place: Place) => JSON.stringify([secretKeyOf(place), place.field]);

export const isSamePlace = (a: Place, b: Place) => a.field === b.field && secretKeyOf(a) === secretKeyOf(b);

/** A name often stands for a person or a service, whose value must not pass to the next. A mount does not. */
export const goesAlong = (from: Place, to: Planning<Place>) =>
  from.namespace === to.namespace &&
  from.field === to.field &&
  typeof to.name === "string" &&
  cleanPath(from.name) === cleanPath(to.name);

/** For the start of a sentence. */
export const titleOf = (place: Place) =>
  place.field === null ? apiPathOf(place) : `The field ${JSON.stringify(place.field)} of ${apiPathOf(place)}`;
