// What the resources of one run must know of each other. Terraform does not see that two of them share a path, so
// after a rename it destroys the old one while, or after, it creates the new one.
import { cleanPath } from "../paths.ts";
import type { Labels, Version } from "./version-stamp.ts";

export const WHOLE = null;

/** The name of a field, or the whole secret. */
export type Part = string | typeof WHOLE;

/** A value that its resource has given up, for whichever resource comes to its field. */
export interface Released {
  readonly field: string;
  readonly content: string;
  /** The arguments that it was made with, if they are known. */
  readonly recipe: string | null;
  /** Whether the user asked for its replacement. */
  readonly isUnwanted: boolean;
}

/** What has happened at one path in this run. */
export interface Entry {
  /** Each version that was read, oldest first. */
  readonly looked: Version[];
  readonly written: Set<number>;
  /** As they were last read or written. Undefined before that. */
  labels?: Labels;
  /** What a resource has written or adopted, or tried to. */
  readonly claims: Set<Part>;
  /** The version of the first claim. It is 0 if that failed, and so cannot tell. */
  claimedFrom?: number;
  readonly released: Released[];
  /** The fields of a deleted version whose owners have been destroyed. */
  readonly abandoned: Set<Part>;
  /** Whether a destroy has failed, so that a later run will try it again. */
  isContested?: true;
}

export interface Ledger {
  /** Runs work once all that was queued for the same path has ended. */
  inTurn<T>(path: string, work: (entry: Entry) => Promise<T>): Promise<T>;
  /** Carries what is known of a mount's paths over to where the mount now is. */
  noteRemount(from: string, to: string): void;
  /** Where this run has moved a mount to, or else where it was. */
  whereNow(mount: string): string;
  /** Runs a check once for each path. One that failed is run again for whoever asks next. */
  once(path: string, check: () => Promise<void>): Promise<void>;
}

export const newEntry = (): Entry => ({
  looked: [],
  written: new Set(),
  claims: new Set(),
  released: [],
  abandoned: new Set(),
});

/** Gives a run's ledger as it is seen from a namespace. */
export function createLedger(): (namespace: string | null) => Ledger {
  const paths = new Map<string, { entry: Entry; queue: Promise<unknown> }>();
  const remounts = new Map<string, string>();
  const checks = new Map<string, Promise<void>>();
  const ignore = () => {};

  return (namespace) => {
    const keyOf = (path: string) => cleanPath(`${namespace ?? ""}/${path}`);
    return {
      inTurn(path, work) {
        const known = paths.get(keyOf(path));
        const entry = known?.entry ?? newEntry();
        const turn = (known?.queue ?? Promise.resolve()).then(() => work(entry));
        paths.set(keyOf(path), { entry, queue: turn.then(ignore, ignore) });
        return turn;
      },

      noteRemount(from, to) {
        remounts.set(keyOf(from), to);
        const prefix = `${keyOf(from)}/`;
        for (const [key, known] of [...paths].filter(([key]) => key.startsWith(prefix))) {
          paths.set(keyOf(`${to}/${key.slice(prefix.length)}`), known);
          paths.delete(key);
        }
      },

      whereNow: (mount) => remounts.get(keyOf(mount)) ?? mount,

      once(path, check) {
        const running = checks.get(keyOf(path)) ?? check();
        checks.set(keyOf(path), running);
        running.catch(() => checks.delete(keyOf(path)));
        return running;
      },
    };
  };
}
