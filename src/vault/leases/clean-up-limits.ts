// Bounds the time that revoking takes, so that a run still ends when Vault is down.
import type { Clock } from "../clock.ts";
import { isRefusal } from "../errors.ts";
import type { SendCall } from "../requests.ts";

/** How long clean-up waits: for one reply, for any reply at all, for each probe after that, and again at the very end. */
export const CLEAN_UP_MS = { reply: 4000, silence: 5000, probe: 250, last: 1500 };
/** After this long, an earlier silence says nothing about the server any more. */
const MEMORY_MS = 10_000;
/** A probe that fails is followed by this many times its length without any. */
const REST = 4;

/** Calls that share one small allowance of silence, so that a server that is down costs seconds however much is held. */
export function withCleanUpLimits(call: SendCall, clock: Clock) {
  let giveUpAt: number | undefined;
  let rest: { until: number; error: unknown } | undefined;

  const ask: SendCall = async (request) => {
    const start = clock.now();
    if (giveUpAt === undefined || start > giveUpAt + MEMORY_MS) giveUpAt = start + CLEAN_UP_MS.silence;
    const isProbe = giveUpAt - start < CLEAN_UP_MS.probe;
    if (isProbe && rest && start < rest.until) throw rest.error;
    const timeoutMs = isProbe ? CLEAN_UP_MS.probe : Math.min(CLEAN_UP_MS.reply, giveUpAt - start);
    try {
      const reply = await call({ ...request, timeoutMs, retries: isProbe ? 0 : 1 });
      giveUpAt = undefined;
      return reply;
    } catch (error) {
      if (isRefusal(error)) giveUpAt = undefined;
      else if (isProbe) rest = { until: clock.now() + REST * (clock.now() - start), error };
      throw error;
    }
  };

  function lastChance(): void {
    if (giveUpAt !== undefined) giveUpAt = Math.max(giveUpAt, clock.now() + CLEAN_UP_MS.last);
  }

  return { ask, lastChance };
}
