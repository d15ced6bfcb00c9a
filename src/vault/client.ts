// The way in to Vault. It joins the parts below it: http/ sends, auth/ logs in, and leases/ keeps what was issued.
import type { Log } from "../common/log.ts";
import type { HttpClient } from "../net/http.ts";
import { type Clock, systemClock } from "./clock.ts";
import { VaultError } from "./errors.ts";
import { openConnections } from "./http/connections.ts";
import { withRetries } from "./http/retries.ts";
import { createSingleAttempt } from "./http/single-attempt.ts";
import { createIssuer, type Lease, type LeaseRequest } from "./leases/issuer.ts";
import { createKeeper } from "./leases/keeper.ts";
import { createOwnership } from "./leases/ownership.ts";
import { createSession } from "./leases/session.ts";
import type { VaultReply, VaultRequest } from "./requests.ts";
import { type Settings, timeLimitMs, variables } from "./settings.ts";

export interface Vault {
  /** Makes a request that yields no lease. Throws a `VaultError` for anything but a success. */
  request(request: VaultRequest): Promise<VaultReply>;
  /** Makes a request whose reply may hold a lease or a token, which is then kept alive until it is released. */
  lease(request: LeaseRequest): Promise<Lease>;
  /** Revokes every lease and token of ours, within seconds even if Vault is down, and logs what is left. */
  close(): Promise<void>;
}

export interface Surroundings {
  readonly env: NodeJS.ProcessEnv;
  readonly log: Log;
  readonly clock?: Clock | undefined;
  /** In place of real connections. */
  readonly http?: HttpClient | undefined;
}

function connect(
  settings: Settings,
  { env, log, clock = systemClock, http = openConnections(settings, env) }: Surroundings,
) {
  const call = withRetries(createSingleAttempt(http, settings, variables(env)), settings, variables(env), log, clock);
  const keeper = createKeeper(call, timeLimitMs(variables(env)), log, clock);
  const madeIn = createOwnership(call, log);
  const session = createSession(call, keeper, madeIn, settings, env, clock);
  return { http, call, keeper, session, issue: createIssuer(call, session, keeper, madeIn, clock) };
}

/** Stops waiting when the signal is aborted, for work that others share or that must run to its end. */
function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined, hasBegun: () => boolean): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = () =>
      reject(new VaultError("Interrupted", "The request was cancelled.", { mayHaveActed: hasBegun() }));
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

async function requestShared(
  { call, session }: ReturnType<typeof connect>,
  request: VaultRequest,
): Promise<VaultReply> {
  let hasBegun = false;
  /** Of the request itself, as opposed to the login before it. */
  const errors: VaultError[] = [];
  const work = session.withSharedToken((token) => {
    hasBegun = true;
    const namespace = session.namespaceFor(token, request.namespace);
    return call({ ...request, token: token.token, namespace }).catch((error) => {
      if (error instanceof VaultError) errors.push(error);
      throw error;
    });
  });
  const mayHaveActed = () => errors.some((error) => error.mayHaveActed);
  const settled = work.then(
    (reply) => ({ ...reply, mayHaveActed: reply.mayHaveActed || mayHaveActed() }),
    (error) => {
      if (!(error instanceof VaultError)) throw error;
      if (errors.includes(error)) throw error.with({ mayHaveActed: mayHaveActed() });
      // Without its status: a 404 from a login must never pass for a secret that is gone.
      throw new VaultError(error.summary, error.detail, { mayHaveActed: mayHaveActed() });
    },
  );
  return unlessAborted(settled, request.signal, () => hasBegun);
}

/** A client that checks, reads and sends nothing until it is first used. */
export function createVault(settings: Settings, surroundings: Surroundings): Vault {
  let parts: ReturnType<typeof connect> | undefined;
  const connected = () => (parts ??= connect(settings, surroundings));
  return {
    request: async (request) => requestShared(connected(), request),
    async lease(request) {
      const issuing = connected().issue(request);
      return unlessAborted(issuing, request.signal, () => true).catch((error) => {
        issuing.then((lease) => lease.release()).catch(() => {});
        throw error;
      });
    },
    async close() {
      await parts?.keeper.close();
      parts?.http.close();
    },
  };
}

/** The same client, which also reports what Vault warns of in its replies, each thing once. */
export function reportingWarnings(vault: Vault, warn: (summary: string, detail: string) => void): Vault {
  const reported = new Set<string>();
  function report<Reply extends Pick<VaultReply, "warnings">>(reply: Reply): Reply {
    for (const detail of reply.warnings) {
      if (!reported.has(detail)) warn("Warning from Vault", detail);
      reported.add(detail);
    }
    return reply;
  }
  return {
    request: (request) => vault.request(request).then(report),
    lease: (request) => vault.lease(request).then(report),
    close: vault.close,
  };
}
