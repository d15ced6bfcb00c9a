// Holds requests back for the whole process: to the rate that the user set, and while a quota is being waited out.
import type { Clock } from "../clock.ts";
import type { Variables } from "../settings.ts";

/** Spaces requests out: how long the next one must wait. */
export function throttle(limit: ReturnType<Variables["rate"]>, clock: Clock): () => number {
  if (!limit) return () => 0;
  const interval = 1000 / limit.perSecond;
  let next = Number.NEGATIVE_INFINITY;
  return () => {
    next = Math.max(next + interval, clock.now() - (limit.burst - 1) * interval);
    return next - clock.now();
  };
}

/** One pause for all requests, so that the others do not run into the quota that one has met. */
export function sharedPause(clock: Clock) {
  let until = Number.NEGATIVE_INFINITY;
  return {
    extend(ms: number): void {
      until = Math.max(until, clock.now() + ms);
    },
    /** How much of it is left. None for a request that could not outlast it: the quota may not cover its path. */
    leftBefore: (deadline: number) => (until < deadline ? Math.max(0, until - clock.now()) : 0),
  };
}
