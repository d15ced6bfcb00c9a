import { setImmediate } from "node:timers/promises";
import { NetworkError } from "../../src/net/errors.ts";
import { createVault } from "../../src/vault/client.ts";
import { sleep } from "../../src/vault/clock.ts";

/** A clock that jumps from one timer to the next. */
function simulatedClock(seed = 1) {
  const timers = new Set();
  let now = 0;
  let state = seed;
  const next = () => timers.values().reduce((first, timer) => (timer.at < first.at ? timer : first), { at: Infinity });
  return {
    timers,
    now: () => now,
    random() {
      state = (state * 48271) % 2147483647;
      return state / 2147483647;
    },
    after(ms, action) {
      const timer = { at: now + Math.max(ms, 0), action };
      timers.add(timer);
      return () => timers.delete(timer);
    },
    /** Lets time pass until the promise settles. */
    async run(promise) {
      let isSettled = false;
      Promise.allSettled([promise]).then(() => (isSettled = true));
      for (await setImmediate(); !isSettled; await setImmediate()) {
        const timer = next();
        if (!timers.delete(timer)) throw new Error("It waits for something that will never happen.");
        now = timer.at;
        timer.action();
      }
      return promise;
    },
  };
}

/**
 * Vault's tokens and leases, as far as the keeper can tell, behind a network that fails when `faultAt` says so.
 * Reading `creds/<ttl>/<max ttl>` makes a lease, and `login/<ttl>/<max ttl>` a token.
 */
function simulatedVault(clock, { faultAt = () => undefined, mayRevoke = true, latencyMs = 5 }) {
  const items = new Map();
  const requests = [];
  const sockets = new Set();
  const isLive = (id) =>
    id === "user" || (items.has(id) && clock.now() < items.get(id).end && isLive(items.get(id).parent));
  const refusal = (status, words) => [status, { errors: [words] }];

  function make(kind, parent, ttl, maxTtl) {
    const id = `${kind}-${items.size}`;
    items.set(id, { parent, end: clock.now() + 1000 * ttl, limit: clock.now() + 1000 * maxTtl });
    return {
      lease_id: id,
      client_token: id,
      accessor: id,
      lease_duration: ttl,
      renewable: true,
      policies: ["default"],
    };
  }

  function renew(id, increment, wrap) {
    if (!isLive(id)) return refusal(400, "lease not found");
    const seconds = Math.min(increment, Math.floor((items.get(id).limit - clock.now()) / 1000));
    if (seconds < 1) return refusal(400, "past the max TTL, cannot renew");
    items.get(id).end = clock.now() + 1000 * seconds;
    return [200, wrap({ lease_duration: seconds, renewable: true })];
  }

  function revoke(id) {
    items.get(id).end = Math.min(items.get(id).end, clock.now());
    return [204];
  }

  function serve(path, token, body) {
    const [kind, ttl, maxTtl] = path.replace("auth/", "").split("/");
    const seconds = (text) => (text ? Number.parseInt(text, 10) : Infinity);
    if (kind === "login") return [200, { auth: make("token", "user", Number(ttl), Number(maxTtl)) }];
    if (path === "sys/seal-status") return [200, { sealed: false }];
    if (!isLive(token)) return refusal(403, "permission denied");
    if (kind === "creds") return [200, make("lease", token, Number(ttl), Number(maxTtl))];
    if (path.startsWith("sys/leases/revoke"))
      return mayRevoke ? revoke(body.lease_id) : refusal(403, "permission denied");
    const handlers = {
      "auth/token/create": () => [
        200,
        { auth: make("token", token, seconds(body.ttl), seconds(body.explicit_max_ttl)) },
      ],
      "auth/token/renew-self": () => renew(token, body.increment, (auth) => ({ auth })),
      "auth/token/lookup-self": () => [200, { data: { id: token, accessor: token } }],
      "auth/token/revoke-self": () => revoke(token),
      "sys/leases/renew": () => renew(body.lease_id, body.increment, (term) => term),
      "sys/leases/lookup": () => (isLive(body.lease_id) ? [200, {}] : refusal(400, "invalid lease")),
    };
    return handlers[path]?.() ?? [200, { data: {} }];
  }

  async function send({ url, headers, body = "{}", signal }) {
    const path = url.pathname.slice("/v1/".length);
    const fault = faultAt(clock.now(), path);
    requests.push({ path, at: clock.now() });
    const socket = new AbortController();
    signal.addEventListener("abort", () => socket.abort());
    sockets.add(socket);
    await sleep(clock, fault === "hang" ? 1e9 : (fault?.delayMs ?? latencyMs), socket.signal);
    sockets.delete(socket);
    if (socket.signal.aborted || fault === "refuse")
      throw new NetworkError("unreachable", "No reply.", fault !== "refuse");
    const failure = {
      sealed: refusal(503, "Vault is sealed"),
      broken: refusal(500, "oops"),
      busy: refusal(429, "quota"),
    }[fault];
    const [status, reply] = failure ?? serve(path, headers["x-vault-token"], JSON.parse(body));
    if (fault === "drop-reply") throw new NetworkError("unreachable", "No reply.", true);
    return { status, headers: {}, body: reply ? JSON.stringify(reply) : "" };
  }

  function close() {
    for (const socket of sockets) socket.abort();
  }

  return { send, close, requests, isLive, revoke, live: () => [...items.keys()].filter(isLive) };
}

export const FAULTS = ["refuse", "hang", "sealed", "broken", "busy", "drop-reply"];

/** The whole client, but for its sockets, against a simulated server. */
export function simulate(settings = {}, { seed, env = {}, ...world } = {}) {
  const clock = simulatedClock(seed);
  const server = simulatedVault(clock, world);
  const warned = [];
  const log = (level, message) => level === "warn" && warned.push(message);
  const client = createVault(
    { address: "http://vault.test", token: "user", ...settings },
    { env, log, clock, http: server },
  );
  return {
    clock,
    server,
    client,
    warned,
    wait: (seconds) => sleep(clock, 1000 * seconds),
    lease: (ttl, maxTtl = 1e9) => client.lease({ method: "GET", path: `creds/${ttl}/${maxTtl}` }),
  };
}
