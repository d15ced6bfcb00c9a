// Bounds the time that revoking takes: seconds if Vault is down, and one request's time limit if it is slow or busy.
import { member } from "../../common/json.ts";
import { type Clock, sleep } from "../clock.ts";
import { isRefusal, nameOfCall, TimedOut, VaultError } from "../errors.ts";
import type { Call, SendCall, VaultReply } from "../requests.ts";

/** How long clean-up waits: for any sign of life, for each probe after that, and again at the very end. */
const CLEAN_UP_MS = { silence: 5000, probe: 250, last: 1500 };
/** How long a reply may take before the server is asked whether it is still there. */
const SUSPENSE_MS = 1000;
/** After this long, an earlier silence says nothing about the server any more. */
const MEMORY_MS = 10_000;
/** A probe that fails is followed by this many times its length without any. */
const REST = 4;

/** Whether the server answers at all. This path needs no token, and Vault's quotas leave it out. */
async function isUp(call: SendCall, timeoutMs: number, signal: AbortSignal): Promise<boolean> {
  const limits = { timeoutMs, retries: 0, quotaRetries: 0 };
  return call({ method: "GET", path: "sys/seal-status", limits, signal }).then(
    ({ body }) => member(body, "sealed") !== true,
    (error) => error instanceof VaultError && error.status !== undefined && error.status < 500,
  );
}

/**
 * Calls that share their allowances, so that the wait does not grow with what is held. A stall begins with a call, and
 * ends when Vault carries one out or refuses it. It may last `patienceMs` while Vault shows signs of life.
 */
export function withCleanUpLimits(call: SendCall, patienceMs: number, clock: Clock) {
  let stall: { giveUpAt: number; readonly atMost: number } | undefined;
  let rest: { until: number; error: unknown } | undefined;
  const waiting = new Set<AbortController>();
  let watching = new AbortController();

  function currentStall() {
    const now = clock.now();
    if (!stall || now > stall.giveUpAt + MEMORY_MS) {
      stall = { giveUpAt: now + CLEAN_UP_MS.silence, atMost: now + Math.max(patienceMs, CLEAN_UP_MS.silence) };
    }
    return stall;
  }

  /** Tells a reply that is slow from one that will never come, once for all that are waiting. */
  async function watch(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const watched = currentStall();
      const left = () => watched.giveUpAt - clock.now();
      await sleep(clock, Math.min(SUSPENSE_MS, left()), signal);
      if (signal.aborted || stall !== watched) continue;
      if (left() <= 0) for (const request of waiting) leave(request).abort();
      else if (await isUp(call, left(), signal)) {
        watched.giveUpAt = Math.min(clock.now() + CLEAN_UP_MS.silence, watched.atMost);
      }
    }
  }

  function leave(request: AbortController): AbortController {
    if (waiting.delete(request) && waiting.size === 0) watching.abort();
    return request;
  }

  async function patiently(request: Call, timeoutMs: number): Promise<VaultReply> {
    const stop = new AbortController();
    if (waiting.add(stop).size === 1) {
      watching = new AbortController();
      void watch(watching.signal);
    }
    try {
      return await call({ ...request, signal: stop.signal, limits: { timeoutMs, retries: 1, quotaRetries: Infinity } });
    } catch (error) {
      if (!stop.signal.aborted) throw error;
      throw new TimedOut("Vault did not answer in time", `${nameOfCall(request)} had no reply.`, {
        mayHaveActed: true,
      });
    } finally {
      leave(stop);
    }
  }

  async function probe(request: Call): Promise<VaultReply> {
    const start = clock.now();
    if (rest && start < rest.until) throw rest.error;
    const limits = { timeoutMs: CLEAN_UP_MS.probe, retries: 0, quotaRetries: 0 };
    return call({ ...request, limits }).catch((error) => {
      if (!isRefusal(error)) rest = { until: clock.now() + REST * (clock.now() - start), error };
      throw error;
    });
  }

  const ask: SendCall = async (request) => {
    const [{ giveUpAt, atMost }, now] = [currentStall(), clock.now()];
    try {
      const reply = await (giveUpAt - now < CLEAN_UP_MS.probe ? probe(request) : patiently(request, atMost - now));
      stall = undefined;
      return reply;
    } catch (error) {
      if (isRefusal(error)) stall = undefined;
      throw error;
    }
  };

  function lastChance(): void {
    const end = clock.now() + CLEAN_UP_MS.last;
    if (stall) stall = { giveUpAt: Math.max(stall.giveUpAt, end), atMost: Math.max(stall.atMost, end) };
  }

  return { ask, lastChance };
}
