/** What a resource wrote or adopted at a path in this run. */
export interface Claim {
  /** The first version claimed. Older ones are from before this run. */
  readonly version: number;
  /** The fields that hold keys, or undefined if the whole secret is claimed. */
  readonly fields: ReadonlySet<string> | undefined;
}

/**
 * What the resources of one run must know of each other. Terraform does not see that two of them share a path, so
 * after a rename it destroys the old one while, or after, it creates the new one.
 */
export interface Ledger {
  /** Runs work once all that was queued for the same path has ended. */
  inTurn<T>(path: string, work: () => Promise<T>): Promise<T>;
  claim(path: string, version: number, field?: string): void;
  claimOn(path: string): Claim | undefined;
  /** The private keys of secrets that were destroyed in this run, by path and then by field. */
  readonly releasedKeys: Map<string, ReadonlyMap<string, string>>;
  /** Runs a check once for each key. One that failed is run again for whoever asks next. */
  once(key: string, check: () => Promise<void>): Promise<void>;
}

export function createLedger(): Ledger {
  const queues = new Map<string, Promise<unknown>>();
  const claims = new Map<string, Claim>();
  const checks = new Map<string, Promise<void>>();
  return {
    async inTurn(path, work) {
      const turn = (queues.get(path) ?? Promise.resolve()).then(work, work);
      queues.set(path, turn);
      try {
        return await turn;
      } finally {
        if (queues.get(path) === turn) queues.delete(path);
      }
    },

    claim(path, version, field) {
      const earlier = claims.get(path) ?? { version, fields: new Set() };
      const fields = field === undefined ? undefined : earlier.fields && new Set([...earlier.fields, field]);
      claims.set(path, { version: earlier.version, fields });
    },

    claimOn: (path) => claims.get(path),

    releasedKeys: new Map(),

    once(key, check) {
      const running = checks.get(key) ?? check();
      checks.set(key, running);
      running.catch(() => checks.delete(key));
      return running;
    },
  };
}
