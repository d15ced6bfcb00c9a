import { Failure } from "../../common/failure.ts";
import { cleanPath } from "../paths.ts";

export const WHOLE = null;

/** The name of a field, or the whole secret. */
type Part = string | typeof WHOLE;

/** What has happened at one path in this run. */
export interface Entry {
  /** The first version that a resource wrote or adopted. It is 0 if one tried and failed, and so cannot tell. */
  claimedFrom?: number;
  readonly claims: Set<Part>;
  readonly failedRemovals: Set<Part>;
  /** The private keys that a destroy took away, by field, for a successor that Terraform happens to create later. */
  readonly releasedKeys: Map<string, string>;
}

/**
 * What the resources of one run must know of each other. Terraform does not see that two of them share a path, so
 * after a rename it destroys the old one while, or after, it creates the new one.
 */
export interface Ledger {
  /** Runs work once all that was queued for the same path has ended. */
  inTurn<T>(path: string, work: (entry: Entry) => Promise<T>): Promise<T>;
  /** Carries what is known of a mount's paths over to where the mount now is. */
  noteRemount(from: string, to: string): void;
  /** Runs a check once for each path. One that failed is run again for whoever asks next. */
  once(path: string, check: () => Promise<void>): Promise<void>;
}

/** Gives a run's ledger as it is seen from a namespace. */
export function createLedger(): (namespace: string | null) => Ledger {
  const paths = new Map<string, { entry: Entry; queue: Promise<unknown> }>();
  const checks = new Map<string, Promise<void>>();
  const ignore = () => {};

  return (namespace) => {
    const keyOf = (path: string) => cleanPath(`${namespace ?? ""}/${path}`);
    return {
      inTurn(path, work) {
        const known = paths.get(keyOf(path));
        const entry = known?.entry ?? { claims: new Set(), failedRemovals: new Set(), releasedKeys: new Map() };
        const turn = (known?.queue ?? Promise.resolve()).then(() => work(entry));
        paths.set(keyOf(path), { entry, queue: turn.then(ignore, ignore) });
        return turn;
      },

      noteRemount(from, to) {
        const prefix = `${keyOf(from)}/`;
        for (const [key, known] of [...paths].filter(([key]) => key.startsWith(prefix))) {
          paths.set(keyOf(`${to}/${key.slice(prefix.length)}`), known);
          paths.delete(key);
        }
      },

      once(path, check) {
        const running = checks.get(keyOf(path)) ?? check();
        checks.set(keyOf(path), running);
        running.catch(() => checks.delete(keyOf(path)));
        return running;
      },
    };
  };
}

const overlaps = (parts: ReadonlySet<Part>, part: Part) =>
  part === WHOLE ? parts.size > 0 : parts.has(WHOLE) || parts.has(part);

/** Claims what `write` writes or adopts. The claim stands if that fails: it may have acted, and will be tried again. */
export async function claiming<T extends { readonly version: number }>(
  entry: Entry,
  part: Part,
  write: () => Promise<T>,
): Promise<T> {
  entry.claims.add(part);
  const written = await write().catch((error) => {
    entry.claimedFrom ??= 0;
    throw error;
  });
  entry.claimedFrom ??= written.version;
  if (!overlaps(entry.failedRemovals, part)) return written;
  // The next run destroys again, and spares this value only if it is claimed in that run too.
  throw new Failure(
    "The path's previous resource is not destroyed yet",
    "The value is in Vault, but is not recorded until the destroy that failed in this run has worked. Apply again.",
  );
}

/** Runs `remove`, unless the part was claimed in this run. Gives whether it ran. */
export async function removing(entry: Entry, part: Part, remove: () => Promise<unknown>): Promise<boolean> {
  if (overlaps(entry.claims, part)) return false;
  await remove().catch((error) => {
    entry.failedRemovals.add(part);
    throw error;
  });
  return true;
}
