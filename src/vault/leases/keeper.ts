// Holds every lease and token of the process until it is revoked, whatever Terraform remembers to ask for.
import type { Log } from "../../common/log.ts";
import { timeOf } from "../../common/time.ts";
import { type Clock, sleep } from "../clock.ts";
import { causeOf, VaultError } from "../errors.ts";
import type { SendCall } from "../requests.ts";
import { withCleanUpLimits } from "./clean-up-limits.ts";
import type { Issued } from "./issued.ts";
import { keepRenewed, type Renewal } from "./renewal.ts";

const AT_ONCE = 16;
/** How long the end waits for a lease or token that is on its way. */
const ARRIVAL_MS = 4000;

export interface Kept<G extends Issued = Issued> {
  readonly issued: G;
  readonly renewal: Renewal;
  /** The token that asked for it, if that is ours. */
  readonly parent: Kept | undefined;
}

/** Itself, and each token above it whose end is also its end. */
export const lineOf = (kept: Kept | undefined): Kept[] =>
  kept ? [kept, ...lineOf(kept.issued.isOrphan ? undefined : kept.parent)] : [];

const depthOf = ({ parent }: Kept): number => (parent ? 1 + depthOf(parent) : 0);

/** Whether it can be counted on for a request that starts now. */
export const isAlive = (kept: Kept | undefined) => lineOf(kept).every(({ renewal }) => renewal.isAlive);

/** Says what could not be revoked, why, and when it ends by itself. */
export function leftBehind(kept: Kept, error: unknown): string {
  const endsAt = Math.min(...lineOf(kept).map(({ renewal }) => renewal.expiresAt));
  const end = Number.isFinite(endsAt) ? `It expires at about ${timeOf(endsAt)}.` : "It never expires.";
  return `${kept.issued.name} could not be revoked. ${end} ${causeOf(error)}`;
}

/** Owns every lease and token of the process: renews each, and forgets none until it is revoked or spared. */
export function createKeeper(call: SendCall, patienceMs: number, log: Log, clock: Clock) {
  const held = new Set<Kept>();
  const spared = new Set<Kept>();
  const arriving = new Set<Promise<unknown>>();
  const { ask, lastChance } = withCleanUpLimits(call, patienceMs, clock);
  let closing: Promise<void> | undefined;

  function forget(kept: Kept): void {
    kept.renewal.stop();
    held.delete(kept);
  }

  /** Throws if it fails, and then tries again at the end. */
  async function revoke(kept: Kept): Promise<void> {
    kept.renewal.stop();
    if (!held.has(kept)) return;
    if (!kept.issued.revoke) return forget(kept);
    await kept.issued.revoke(ask);
    for (const other of held) if (lineOf(other).includes(kept)) forget(other);
  }

  async function revokeAll(): Promise<void> {
    const waiting = new AbortController();
    if (arriving.size > 0) await Promise.race([Promise.allSettled(arriving), sleep(clock, ARRIVAL_MS, waiting.signal)]);
    waiting.abort();
    lastChance();
    for (const { renewal } of [...held, ...spared]) renewal.stop();
    const errors = new Map<Kept, unknown>();
    // Leases before their tokens: revoking a lease is done when it returns, while a token's leases end a little later.
    const levels = [...Map.groupBy(held, depthOf)].sort(([a], [b]) => b - a);
    for (const [, level] of levels) {
      const queue = level.values();
      const work = async () => {
        for (const kept of queue) await revoke(kept).catch((error) => errors.set(kept, error));
      };
      await Promise.all(Array.from({ length: AT_ONCE }, work));
    }
    for (const kept of held) log("warn", leftBehind(kept, errors.get(kept)));
  }

  return {
    revoke,

    keep<G extends Issued>(issued: G, askedAt: number, parent?: Kept): Kept<G> {
      const kept = { issued, parent, renewal: keepRenewed(issued, askedAt, call, log, clock) };
      held.add(kept);
      if (closing) kept.renewal.stop();
      return kept;
    },

    /** Runs a request that may bring something to keep. The end waits a little for it, and starts no more of them. */
    async expect<T>(obtain: () => Promise<T>): Promise<T> {
      if (closing) throw new VaultError("Interrupted", "The provider is shutting down.", { mayHaveActed: false });
      const promise = obtain();
      arriving.add(promise);
      return promise.finally(() => arriving.delete(promise));
    },

    check: (kept: Kept) => kept.renewal.check(ask),
    holds: (kept: Kept) => held.has(kept),

    /** Lets it outlive the run. It is still renewed until then, unless its renewal is stopped. */
    spare(kept: Kept): void {
      held.delete(kept);
      spared.add(kept);
    },

    /** Undoes `spare`. */
    reclaim(kept: Kept): void {
      spared.delete(kept);
      held.add(kept);
    },

    close(): Promise<void> {
      closing ??= revokeAll();
      return closing;
    },
  };
}

export type Keeper = ReturnType<typeof createKeeper>;
