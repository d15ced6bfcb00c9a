// Decides whether a failed request is sent again, and when. The time limit is kept here.
import { randomUUID } from "node:crypto";
import type { Log } from "../../common/log.ts";
import { NetworkError } from "../../net/errors.ts";
import { type Clock, sleep } from "../clock.ts";
import { awaitsApproval, connectionError, nameOfCall, replyError, TimedOut, VaultError, vaultSaid } from "../errors.ts";
import type { Call, SendCall, VaultReply } from "../requests.ts";
import { DEFAULTS, type Settings, timeLimitMs, type Variables } from "../settings.ts";
import { warningsIn } from "../warnings.ts";
import { sharedPause, throttle } from "./pacing.ts";
import { type Exchange, LostActiveNode, type SingleAttempt } from "./single-attempt.ts";

const STARTING = /^(Upgrading from non-versioned|Waiting for the primary)/;
const ELECTING =
  /active cluster node not found|no active \w+ instance|node is not active|leadership lost|node is not the leader/;
/** With the waits below, about half a minute. */
const TRIES_WHILE_STARTING = 35;

/** Why another attempt might do better, and the waits before it: the first, its growth, and the longest. */
const WAITS = {
  starting: [25, 2, 800],
  electing: [25, 2, 800],
  lagging: [25, 2, 800],
  quota: [500, 2, 2000],
  passing: [500, 4, 5000],
} as const;

type RetryReason = keyof typeof WAITS;

interface FailedAttempt {
  readonly error: VaultError;
  readonly reason: RetryReason | undefined;
  readonly retryAfter?: string | undefined;
}

function retryReasonIn(error: VaultError): RetryReason | undefined {
  if (vaultSaid(error, 400, STARTING)) return "starting";
  if ([500, 503].some((status) => vaultSaid(error, status, ELECTING))) return "electing";
  if (error.status === 412) return "lagging";
  if (error.status === 429) return "quota";
  return error.mayHaveActed || error.status === 503 ? "passing" : undefined;
}

/** Vault's successes are JSON or 204. Those of an Agent's own API are an empty 200. */
function isSuccess(call: Call, { status, body, text }: Exchange): boolean {
  return call.program ? status === 200 && text === "" : status === 204 || (status < 300 && body !== undefined);
}

/** Sends a request until it succeeds, another attempt cannot help or could act twice, or its time is up. */
export function withRetries(once: SingleAttempt, settings: Settings, env: Variables, log: Log, clock: Clock): SendCall {
  const maxRetries = settings.max_retries ?? env.count("VAULT_MAX_RETRIES");
  const retries = Number(maxRetries ?? DEFAULTS.retries);
  const lagging = Number(settings.max_retries_ccc ?? env.count("VAULT_MAX_RETRIES_CCC") ?? DEFAULTS.consistencyRetries);
  const configuredMs = timeLimitMs(env);
  const turn = throttle(env.rate("VAULT_RATE_LIMIT"), clock);
  const pause = sharedPause(clock);

  /** Each reason has its own allowance. One without end lasts until the time limit. */
  const allowances = ({ limits }: Call): Record<RetryReason, number> => ({
    starting: TRIES_WHILE_STARTING,
    // A cluster takes many seconds to replace its leader.
    electing: limits?.retries ?? (retries && Infinity),
    lagging: limits?.retries ?? (retries && lagging),
    quota: limits?.quotaRetries ?? Number(maxRetries ?? Infinity),
    passing: limits?.retries ?? retries,
  });

  async function attempt(call: Call, id: string, signal: AbortSignal): Promise<Exchange | FailedAttempt> {
    try {
      const answer = await once.exchange(call, id, signal);
      log("debug", `${nameOfCall(call)}: status ${answer.status}`);
      if (isSuccess(call, answer) && !awaitsApproval(call, answer)) return answer;
      const error = replyError(call, answer, once.secretsOf(call));
      return { error, reason: retryReasonIn(error), retryAfter: answer.retryAfter };
    } catch (error) {
      if (!(error instanceof NetworkError)) throw error;
      log("debug", `${nameOfCall(call)}: ${error.detail}`);
      const reason = error instanceof LostActiveNode ? "electing" : "passing";
      return { error: connectionError(call, error), reason: error.fault === "unreachable" ? reason : undefined };
    }
  }

  function waitBefore(retry: number, reason: RetryReason, retryAfter = ""): number {
    const asked = /^\d+$/.test(retryAfter) ? 1000 * Number(retryAfter) : Date.parse(retryAfter) - clock.now();
    const [first, growth, longest] = WAITS[reason];
    const usual = Math.min(first * growth ** retry, longest);
    return asked > 0 ? asked + 250 * clock.random() : usual * (1 + clock.random() / 2);
  }

  function replyFrom(call: Call, answer: Exchange, mayHaveActed: boolean): VaultReply {
    const { status, body = null } = answer;
    // After a lost reply, what the cache holds for this request is its own earlier attempt's.
    const cache = answer.cache === undefined ? undefined : answer.cache === "HIT" && !mayHaveActed ? "shared" : "own";
    return { status, body, mayHaveActed, cache, warnings: warningsIn(call, answer, once.secretsOf) };
  }

  async function persist(call: Call, signal: AbortSignal, deadline: number): Promise<VaultReply> {
    const repeatable = call.repeatable ?? (call.method === "GET" || call.method === "LIST");
    const [id, allowed] = [randomUUID(), allowances(call)];
    const used = { starting: 0, electing: 0, lagging: 0, quota: 0, passing: 0 };
    const paused = () => (call.limits ? 0 : pause.leftBefore(deadline));
    if (paused() > 0) await sleep(clock, paused(), signal);
    let mayHaveActed = false;
    for (;;) {
      const outcome = await attempt(call, id, signal);
      if (!("error" in outcome)) return replyFrom(call, outcome, mayHaveActed);
      mayHaveActed ||= outcome.error.mayHaveActed;
      const error = outcome.error.with({ mayHaveActed });
      const { reason } = outcome;
      if (!reason || used[reason] >= allowed[reason] || (mayHaveActed && !repeatable)) throw error;
      const wait = Math.max(waitBefore(used[reason]++, reason, outcome.retryAfter), turn(), paused());
      if (clock.now() + wait >= deadline) throw error;
      if (reason === "quota") pause.extend(wait);
      await sleep(clock, wait, signal);
      if (signal.aborted) throw error;
    }
  }

  return async (call) => {
    const wait = turn();
    if (wait > 0) await sleep(clock, wait, call.signal);
    const timeoutMs = Math.min(call.limits?.timeoutMs ?? configuredMs, configuredMs);
    const attempts = new AbortController();
    const abort = () => attempts.abort();
    const cancelTimer = clock.after(timeoutMs, abort);
    if (call.signal?.aborted) abort();
    call.signal?.addEventListener("abort", abort);
    try {
      return await persist(call, attempts.signal, clock.now() + timeoutMs);
    } catch (error) {
      if (!(error instanceof VaultError && attempts.signal.aborted)) throw error;
      const facts = { mayHaveActed: error.mayHaveActed };
      if (call.signal?.aborted) throw new VaultError("Interrupted", `${nameOfCall(call)} was cancelled.`, facts);
      const limit = `${Number((timeoutMs / 1000).toFixed(1))} s${timeoutMs === configuredMs ? ", the limit that VAULT_CLIENT_TIMEOUT sets" : ""}`;
      throw new TimedOut("Vault did not answer in time", `${nameOfCall(call)} had no reply within ${limit}.`, facts);
    } finally {
      cancelTimer();
      call.signal?.removeEventListener("abort", abort);
    }
  };
}
