// The timer that keeps one lease or token alive, and the record of what went wrong with it.
import type { Log } from "../../common/log.ts";
import { timeOf } from "../../common/time.ts";
import type { Clock } from "../clock.ts";
import { causeOf, isRefusal, vaultSaid } from "../errors.ts";
import type { SendCall } from "../requests.ts";
import { type Issued, isLeaseGone, type Term } from "./issued.ts";

const AT_MAXIMUM = /past the max TTL/;
const FINAL = /past the max TTL|not renewable/;

/** Vault counts in whole seconds, so its idea of an end can differ from ours by this much. */
const ROUNDING_MS = 1000;
const RETRY_MS = { least: 200, most: 15_000 };

export interface Renewal {
  /** By the last term that Vault granted, counted from when we asked. Infinite if there is no end. */
  readonly expiresAt: number;
  /** When the next attempt is due, if there will be one. */
  readonly renewAt: number | undefined;
  /** Whether it can be counted on for a request that starts now. */
  readonly isAlive: boolean;
  /** Asks Vault whether it still exists, so that `trouble` can tell. */
  check(call: SendCall): Promise<void>;
  /** What went wrong, if anything that the user should hear of. */
  trouble(): string | undefined;
  stop(): void;
}

/** Renews a lease or token at about half of each term until stopped. Only a refusal from Vault makes it give up. */
export function keepRenewed(issued: Issued, askedAt: number, call: SendCall, log: Log, clock: Clock): Renewal {
  let expiresAt = Number.POSITIVE_INFINITY;
  let renewAt: number | undefined;
  let cancel = () => {};
  const stopping = new AbortController();
  let isCapped = false;
  let goneAt: number | undefined;
  let failure: { error: unknown; count: number } | undefined;

  function schedule(at: number | undefined): void {
    cancel();
    renewAt = stopping.signal.aborted ? undefined : at;
    if (renewAt !== undefined) cancel = clock.after(renewAt - clock.now(), renew, { background: true });
  }

  function accept({ seconds, renewable }: Term, since: number): void {
    expiresAt = since + 1000 * seconds;
    isCapped = seconds < issued.seconds;
    failure = undefined;
    const isWorthIt = renewable && !(isCapped && seconds <= 1);
    schedule(isWorthIt ? since + 1000 * seconds * (0.4 + 0.1 * clock.random()) : undefined);
  }

  function setBack(error: unknown): void {
    if (stopping.signal.aborted) return;
    const left = expiresAt - clock.now();
    const count = (failure?.count ?? 0) + 1;
    if (isLeaseGone(error)) goneAt = clock.now();
    else if (vaultSaid(error, 400, AT_MAXIMUM)) isCapped = true;
    else failure = { error, count };
    if (count === 1) log("warn", `${issued.name} could not be renewed. ${causeOf(error)}`);
    // Past the end, a renewal whose reply was lost may still be keeping it alive, so silence is no reason to stop.
    const isOver = goneAt !== undefined || vaultSaid(error, 400, FINAL) || (left <= 0 && isRefusal(error));
    const backOff = Math.min(RETRY_MS.least * 2 ** count, RETRY_MS.most, left > 0 ? left / 4 : RETRY_MS.most);
    schedule(isOver ? undefined : clock.now() + Math.max(RETRY_MS.least, backOff * (0.75 + clock.random() / 4)));
  }

  /** A request that hangs must leave time for another. */
  const promptly: SendCall = (request) => {
    const timeoutMs = Math.max(1000, Math.min(Math.abs(expiresAt - clock.now()) / 3, 20_000));
    return call({ ...request, signal: stopping.signal, limits: { timeoutMs, retries: 0, quotaRetries: Infinity } });
  };

  function renew(): void {
    const since = clock.now();
    issued.renew(promptly).then((term) => accept(term, since), setBack);
  }

  if (issued.seconds > 0) accept(issued, askedAt);

  return {
    get expiresAt() {
      return expiresAt;
    },
    get renewAt() {
      return renewAt;
    },
    get isAlive() {
      return goneAt === undefined && clock.now() < expiresAt - Math.min(5000, 250 * issued.seconds);
    },
    async check(call) {
      if (renewAt !== undefined && !failure && (await issued.isGone(call))) goneAt = clock.now();
    },
    trouble() {
      const end = timeOf(Math.min(expiresAt, 8.64e15));
      if (goneAt !== undefined && goneAt < expiresAt - ROUNDING_MS) {
        return `${issued.name} was revoked by someone else, or ended with its token, before ${timeOf(goneAt)}.`;
      }
      if (goneAt === undefined && clock.now() < expiresAt) {
        return failure && isRefusal(failure.error)
          ? `${issued.name} could not be renewed, and may have been revoked. ${causeOf(failure.error)}`
          : undefined;
      }
      const wasCutOff = failure && !isRefusal(failure.error);
      if (isCapped && !wasCutOff)
        return `${issued.name} reached its maximum TTL at ${end}. Raise the maximum to cover the whole run.`;
      if (failure)
        return `${issued.name} expired at ${end}, because it could not be renewed. ${causeOf(failure.error)}`;
      const why = issued.renewable ? "before it could be renewed" : "and cannot be renewed";
      return `${issued.name} expired at ${end}, ${why}. Give it a longer TTL.`;
    },
    stop() {
      stopping.abort();
      schedule(undefined);
    },
  };
}
