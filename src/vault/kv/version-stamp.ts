// A version of a secret, and the stamp that tells it from every other version there has ever been.
import type { JsonObject } from "../../common/json.ts";
import { textAt } from "../requests.ts";

export type Labels = Readonly<Record<string, string>>;

/** One version of a secret. Where none was ever written, its number is 0. */
export interface Version {
  readonly version: number;
  /** Undefined if the version is deleted or destroyed, or if there is none. */
  readonly data: JsonObject | undefined;
  /** `version`, `created_time`, `deletion_time`, `destroyed`, and the user's part of `custom_metadata`. */
  readonly metadata: JsonObject;
  /** All of `custom_metadata`, with the labels that name owners. */
  readonly labels: Labels;
  /** Set where no engine is mounted, so that the secret may well be alive at another path. */
  readonly isUnmounted?: true;
}

/** A number alone comes round again when a secret is wiped. The time, in nanoseconds, does not, and survives a remount. */
export interface Stamp {
  readonly version: number;
  /** Null in a state that recorded only the number. */
  readonly created: string | null;
}

export const stampOf = ({ version, metadata }: Version): Stamp => ({
  version,
  created: textAt(metadata, "created_time") ?? null,
});

export function bears(found: Version, { version, created }: Stamp): boolean {
  return found.version === version && (created === null || stampOf(found).created === created);
}
