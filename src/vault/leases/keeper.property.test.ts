import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { FAULTS, simulate } from "../../../testing/vault/simulation.ts";

const RUNS = { seed: 20261221, numRuns: process.env.SOAK ? 5000 : 150 };

/** The longest that clean-up may still take Vault for down after it is back: one probe, and the rest after it. */
const RECOVERY_MS = 1250;

/** Times are in units of the shortest TTL, so that seconds and days are tried alike. */
const between = (least, most) => fc.integer({ min: least * 100, max: most * 100 }).map((n) => n / 100);
const runs = (outage) =>
  fc.record({
    seed: fc.integer({ min: 1, max: 1e9 }),
    unit: fc.constantFrom(10, 300, 40 * 86_400),
    heartbeat: fc.integer({ min: 1, max: 5 }),
    logsIn: fc.boolean(),
    mayRevoke: fc.boolean(),
    outages: fc.array(fc.record({ fault: fc.constantFrom(...FAULTS), ...outage }), { maxLength: 6 }),
    leases: fc.array(
      fc.record({
        start: between(0, 4),
        length: between(0, 8),
        ttl: fc.integer({ min: 1, max: 4 }),
        isClosed: fc.boolean(),
      }),
      { minLength: 1, maxLength: 6 },
    ),
  });

/** Plays a run as Terraform would: some leases are closed, and the rest are left to the end. */
async function play({ seed, unit, heartbeat, logsIn, mayRevoke, outages, leases }) {
  let end = 0;
  const windows = outages.map(({ fault, gap, length }) => {
    const from = end + gap * unit * 1000;
    end = from + length * Math.min(unit, 600) * 1000;
    return { fault, from, to: end };
  });
  const faultAt = (now) => windows.find(({ from, to }) => from <= now && now < to)?.fault;
  const settings = {
    heartbeat_ttl_seconds: heartbeat * unit,
    ...(logsIn && { auth_login: { path: `auth/login/${unit}/${1e9}` } }),
  };
  const world = simulate(settings, { seed, faultAt, mayRevoke });
  const { clock, server, client, wait } = world;
  const hold = async ({ start, length, ttl, isClosed }) => {
    await wait(start * unit);
    const lease = await world.lease(ttl * unit, 1e12).catch(() => undefined);
    if (!lease) return [];
    await wait(length * unit);
    const id = lease.body.lease_id;
    const [wasLive, from] = [server.isLive(id), clock.now()];
    const warnings = isClosed ? await lease.release() : [];
    const wasQuiet = !windows.some((window) => window.from <= clock.now() && from < window.to + RECOVERY_MS);
    return {
      id,
      isClosed,
      wasLive,
      wasQuiet,
      isLive: server.isLive(id),
      said: warnings.map(({ detail }) => detail).join(),
    };
  };
  const held = (await clock.run(Promise.all(leases.map(hold)))).flat();
  const closedAt = clock.now();
  await clock.run(client.close());
  return { ...world, held, closingMs: clock.now() - closedAt };
}

test("no lease expires while outages are short beside its TTL", async () => {
  const property = fc.asyncProperty(runs({ gap: between(1, 3), length: between(0, 0.2) }), async (run) => {
    for (const { id, wasLive, wasQuiet, said } of (await play(run)).held) {
      assert.ok(wasLive, `${id} expired`);
      if (wasQuiet) assert.equal(said, "");
    }
  });
  await fc.assert(property, RUNS);
});

test("whatever the outages, every lease is revoked or named, every loss is reported, and the end is prompt", async () => {
  const short = runs({ gap: between(0, 2), length: between(0, 3) }).map((run) => ({
    ...run,
    unit: Math.min(run.unit, 300),
  }));
  const property = fc.asyncProperty(short, async (run) => {
    const { held, server, clock, warned, wait, closingMs } = await play(run);
    for (const { id, isClosed, wasLive, wasQuiet, isLive, said } of held) {
      if (isClosed && (!wasLive || isLive)) assert.ok(said.includes(id), `nothing was said of ${id}`);
      if (isClosed && wasQuiet) assert.ok(!isLive, `${id} outlived its release`);
      if (server.isLive(id))
        assert.ok(
          warned.some((line) => line.includes(`${id} could not be revoked`)),
          `${id} was forgotten`,
        );
    }
    // A quota is waited out, and so is a request that was lost on its way to a server that is up again.
    const isWorthWaiting = run.outages.some(({ fault }) => fault === "busy" || fault === "hang");
    assert.ok(closingMs <= (isWorthWaiting ? 120_000 : 15_000), `closing took ${closingMs} ms`);
    assert.equal(clock.timers.size, 0);
    await clock.run(wait(run.heartbeat * run.unit));
    assert.deepEqual(server.live(), []);
  });
  await fc.assert(property, RUNS);
});
