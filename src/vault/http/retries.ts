// Decides whether a failed request is sent again, and when. The time limit and the rate limit are kept here.
import type { Log } from "../../common/log.ts";
import { NetworkError } from "../../net/errors.ts";
import { type Clock, sleep } from "../clock.ts";
import { connectionError, nameOfCall, replyError, TimedOut, VaultError, vaultSaid } from "../errors.ts";
import type { Call, SendCall, VaultReply } from "../requests.ts";
import { DEFAULTS, type Settings, type Variables } from "../settings.ts";
import { LostActiveNode, type SingleAttempt } from "./single-attempt.ts";

const STARTING = /^(Upgrading from non-versioned|Waiting for the primary)/;
const ELECTING =
  /active cluster node not found|no active \w+ instance|node is not active|leadership lost|node is not the leader/;
/** With the waits below, about half a minute. */
const TRIES_WHILE_STARTING = 35;

/** Why another attempt might do better. Each reason has its own allowance. */
type RetryReason = "starting" | "electing" | "lagging" | "passing";

interface FailedAttempt {
  readonly error: VaultError;
  readonly reason: RetryReason | undefined;
  readonly retryAfter?: string | undefined;
}

function retryReasonIn(error: VaultError): RetryReason | undefined {
  if (vaultSaid(error, 400, STARTING)) return "starting";
  if ([500, 503].some((status) => vaultSaid(error, status, ELECTING))) return "electing";
  if (error.status === 412) return "lagging";
  return error.mayHaveActed || error.status === 429 || error.status === 503 ? "passing" : undefined;
}

/** Spaces requests out: how long the next one must wait. */
function throttle(limit: ReturnType<Variables["rate"]>, clock: Clock): () => number {
  if (!limit) return () => 0;
  const interval = 1000 / limit.perSecond;
  let next = Number.NEGATIVE_INFINITY;
  return () => {
    next = Math.max(next + interval, clock.now() - (limit.burst - 1) * interval);
    return next - clock.now();
  };
}

/** Sends a request until it succeeds, another attempt cannot help or could act twice, or its time is up. */
export function withRetries(once: SingleAttempt, settings: Settings, env: Variables, log: Log, clock: Clock): SendCall {
  const retries = Number(settings.max_retries ?? env.count("VAULT_MAX_RETRIES") ?? DEFAULTS.retries);
  const lagging = Number(settings.max_retries_ccc ?? env.count("VAULT_MAX_RETRIES_CCC") ?? DEFAULTS.consistencyRetries);
  const configuredMs = 1000 * (env.seconds("VAULT_CLIENT_TIMEOUT") || DEFAULTS.timeoutSeconds);
  const turn = throttle(env.rate("VAULT_RATE_LIMIT"), clock);

  async function attempt(call: Call, signal: AbortSignal): Promise<Omit<VaultReply, "mayHaveActed"> | FailedAttempt> {
    try {
      const answer = await once.exchange(call, signal);
      const { status, body = null, retryAfter } = answer;
      log("debug", `${nameOfCall(call)}: status ${status}`);
      if (status === 204 || (status < 300 && body)) return { status, body };
      const error = replyError(call, answer, once.secretsOf(call));
      return { error, reason: retryReasonIn(error), retryAfter };
    } catch (error) {
      if (!(error instanceof NetworkError)) throw error;
      log("debug", `${nameOfCall(call)}: ${error.detail}`);
      const reason = error instanceof LostActiveNode ? "electing" : "passing";
      return { error: connectionError(call, error), reason: error.fault === "unreachable" ? reason : undefined };
    }
  }

  function waitBefore(retry: number, { reason, retryAfter = "" }: FailedAttempt): number {
    const asked = /^\d+$/.test(retryAfter) ? 1000 * Number(retryAfter) : Date.parse(retryAfter) - clock.now();
    const usual = reason === "passing" ? Math.min(500 * 4 ** retry, 5000) : Math.min(25 * 2 ** retry, 800);
    return asked > 0 ? asked + 250 * clock.random() : usual * (1 + clock.random() / 2);
  }

  async function persist(call: Call, signal: AbortSignal, deadline: number): Promise<VaultReply> {
    const repeatable = call.repeatable ?? (call.method === "GET" || call.method === "LIST");
    const allowed = {
      starting: TRIES_WHILE_STARTING,
      // Until the time limit: a cluster takes many seconds to replace its leader.
      electing: call.retries ?? (retries && Number.POSITIVE_INFINITY),
      lagging: call.retries ?? (retries && lagging),
      passing: call.retries ?? retries,
    };
    const used = { starting: 0, electing: 0, lagging: 0, passing: 0 };
    let mayHaveActed = false;
    for (;;) {
      const outcome = await attempt(call, signal);
      if (!("error" in outcome)) return { ...outcome, mayHaveActed };
      mayHaveActed ||= outcome.error.mayHaveActed;
      const error = outcome.error.with({ mayHaveActed });
      const { reason } = outcome;
      if (!reason || used[reason] >= allowed[reason] || (mayHaveActed && !repeatable)) throw error;
      const wait = Math.max(waitBefore(used[reason]++, outcome), turn());
      if (clock.now() + wait >= deadline) throw error;
      await sleep(clock, wait, signal);
      if (signal.aborted) throw error;
    }
  }

  return async (call) => {
    const wait = turn();
    if (wait > 0) await sleep(clock, wait, call.signal);
    const timeoutMs = Math.min(call.timeoutMs ?? configuredMs, configuredMs);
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
