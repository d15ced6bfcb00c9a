import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { failureOf } from "../../../testing/vault/client.ts";
import { simulate } from "../../../testing/vault/simulation.ts";
import { systemClock } from "../clock.ts";

/** A test whose time is simulated. */
function simulated(name, settings, options, body) {
  test(name, () => {
    const world = simulate(settings, options);
    return world.clock.run(body(world));
  });
}

const said = async (lease) => (await lease.release()).map(({ detail }) => detail).join("\n");
const timesOf = (server, path) => server.requests.filter((request) => request.path === path).map(({ at }) => at);
const read = { method: "GET", path: "kv/data/a" };
const after = (seconds, fault) => ({ faultAt: (now) => (now > 1000 * seconds ? fault : undefined) });

simulated(
  "a lease is renewed at about half of its TTL, with jitter",
  {},
  {},
  async ({ lease, wait, server, clock }) => {
    const held = await lease(100);
    await wait(1000);
    const times = timesOf(server, "sys/leases/renew");
    const gaps = times.slice(1).map((at, index) => at - times[index]);
    assert.ok(gaps.length >= 19 && gaps.every((gap) => gap >= 40_000 && gap <= 50_000) && new Set(gaps).size > 10);
    assert.ok(held.renewAt() > clock.now() && held.renewAt() <= clock.now() + 50_000);
    assert.equal(await said(held), "");
    assert.deepEqual([server.live(), held.renewAt()], [[], undefined]);
  },
);

simulated("releasing twice revokes once", {}, {}, async ({ lease, server, client }) => {
  const held = await lease(100);
  await Promise.all([held.release(), held.release()]);
  await client.close();
  assert.deepEqual(
    [timesOf(server, "sys/leases/revoke").length, timesOf(server, "auth/token/revoke-self").length],
    [1, 1],
  );
});

simulated("a maximum TTL is reported only once it is reached", {}, {}, async ({ lease, wait }) => {
  const [early, late] = [await lease(60, 100), await lease(60, 100)];
  await wait(95);
  assert.equal(await said(early), "");
  await wait(10);
  assert.match(await said(late), /^The lease lease-\d reached its maximum TTL at 1970-01-01T00:01:3\dZ/);
});

simulated("a revocation by someone else is reported, renewed since or not", {}, {}, async ({ lease, wait, server }) => {
  for (const seconds of [1, 500]) {
    const held = await lease(100);
    server.revoke(held.body.lease_id);
    await wait(seconds);
    assert.match(await said(held), /was revoked by someone else/);
  }
});

simulated("so is the revocation of its token", {}, {}, async ({ lease, server }) => {
  const held = await lease(100);
  server.revoke("token-0");
  assert.match(await said(held), /or ended with its token/);
});

simulated("max_lease_ttl_seconds is a hard cap, and is named", { max_lease_ttl_seconds: 500 }, {}, async (world) => {
  const held = await world.lease(3600);
  await world.client.request(read);
  await world.wait(490);
  assert.ok(world.server.isLive(held.body.lease_id));
  await world.wait(11);
  assert.deepEqual(world.server.live(), []);
  assert.match(await said(held), /max_lease_ttl_seconds/);
  assert.equal((await world.client.request(read)).status, 200);
});

const outage = { faultAt: (now) => (now > 1000 && now < 400_000 ? "sealed" : undefined) };
simulated(
  "an outage longer than the heartbeat ends a lease, but not the run",
  {},
  outage,
  async ({ lease, wait, client }) => {
    const held = await lease(3600);
    await client.request(read);
    await wait(500);
    assert.match(await said(held), /child token expired at .*could not be renewed/);
    assert.equal((await client.request(read)).status, 200);
  },
);

simulated(
  "a login is repeated when it reaches its maximum TTL",
  { auth_login: { path: "auth/login/60/200" } },
  {},
  async (world) => {
    for (let step = 0; step < 100; step++) {
      assert.equal((await world.client.request(read)).status, 200);
      await world.wait(7);
    }
    assert.equal(timesOf(world.server, "auth/login/60/200").length, 4);
    await world.client.close();
    assert.deepEqual(world.server.live(), []);
  },
);

for (const fault of ["hang", "refuse", "sealed"]) {
  simulated(
    `when Vault is down at the end (${fault}), 200 leases delay it by seconds`,
    {},
    after(5, fault),
    async (world) => {
      const leases = await Promise.all(Array.from({ length: 200 }, () => world.lease(3600)));
      await world.wait(10);
      const from = world.clock.now();
      for (const held of leases)
        assert.match(await said(held), /could not be revoked\. It expires at about 1970-01-01T00:05:00Z/);
      await world.client.close();
      assert.ok(world.clock.now() - from <= 7500);
      assert.equal(world.warned.filter((line) => /^The lease .* could not be revoked/.test(line)).length, 200);
    },
  );
}

simulated(
  "a slow server that does answer gets the time to revoke everything",
  {},
  { latencyMs: 3500 },
  async (world) => {
    await Promise.all(Array.from({ length: 200 }, () => world.lease(3600)));
    await world.client.close();
    assert.deepEqual([world.server.live(), world.warned], [[], []]);
  },
);

const slowly = (delayMs) => ({ faultAt: (_, path) => (path === "sys/leases/revoke" ? { delayMs } : undefined) });
simulated(
  "a revocation may take most of a minute while Vault shows that it is up",
  {},
  slowly(50_000),
  async (world) => {
    for (const held of [await world.lease(3600), await world.lease(3600)]) assert.equal(await said(held), "");
    assert.deepEqual([world.server.live(), timesOf(world.server, "sys/leases/revoke").length], [[], 2]);
  },
);

const fortySeconds = { faultAt: (now) => (now > 1000 && now < 41_000 ? "busy" : undefined) };
simulated("clean-up waits a quota out, whatever max_retries is", { max_retries: 0 }, fortySeconds, async (world) => {
  const [first] = await Promise.all(Array.from({ length: 50 }, () => world.lease(3600)));
  await world.wait(2);
  assert.deepEqual(await Promise.all([said(first), world.client.close()]), ["", undefined]);
  assert.deepEqual([world.server.live(), world.warned], [[], []]);
});

simulated("a quota that never ends costs one time limit, however much is held", {}, after(5, "busy"), async (world) => {
  const leases = await Promise.all(Array.from({ length: 200 }, () => world.lease(3600)));
  await world.wait(10);
  const from = world.clock.now();
  for (const held of leases) assert.match(await said(held), /could not be revoked.*status 429/);
  await world.client.close();
  assert.ok(world.clock.now() - from <= 63_000);
});

simulated("a request waits a quota out", { skip_child_token: true }, fortySeconds, async (world) => {
  await world.wait(2);
  assert.equal((await world.client.request(read)).status, 200);
});

simulated("but only up to its time limit", { skip_child_token: true }, after(-1, "busy"), async (world) => {
  assert.match((await failureOf(world.client.request(read))).message, /^Vault is limiting.*VAULT_CLIENT_TIMEOUT/);
  assert.ok(world.clock.now() > 55_000 && world.clock.now() <= 60_000);
});

simulated("or max_retries", { skip_child_token: true, max_retries: 2 }, after(-1, "busy"), async (world) => {
  await failureOf(world.client.request(read));
  assert.equal(world.server.requests.length, 3);
});

const onKv = { faultAt: (_, path) => (path === read.path ? "busy" : undefined) };
simulated("one 429 pauses the other requests too, but no renewal", { skip_child_token: true }, onKv, async (world) => {
  const held = await world.lease(1);
  const limited = failureOf(world.client.request(read));
  await world.wait(0.1);
  await world.client.request({ method: "GET", path: "other" });
  assert.ok(timesOf(world.server, "other")[0] >= timesOf(world.server, read.path)[0] + 500);
  await limited;
  assert.ok(world.server.isLive(held.body.lease_id));
});

const blip = { faultAt: (now) => (now > 1000 && now < 9000 ? "refuse" : undefined) };
simulated(
  "what a release could not revoke is revoked at the end",
  {},
  blip,
  async ({ lease, wait, client, server }) => {
    const held = await lease(3600);
    await wait(2);
    assert.match(await said(held), /could not be revoked/);
    await wait(8);
    await client.close();
    assert.deepEqual(server.live(), []);
  },
);

simulated(
  "a release works as soon as Vault is back, however long others waited",
  {},
  blip,
  async ({ lease, wait, clock }) => {
    const leases = await Promise.all(Array.from({ length: 4 }, () => lease(3600)));
    await wait(2);
    for (const held of leases.slice(1)) await held.release();
    await wait(9.1 - clock.now() / 1000);
    assert.equal(await said(leases[0]), "");
  },
);

for (const skip_child_token of [false, true]) {
  const how = skip_child_token ? "without" : "with";
  for (const seconds of [0.25, 0.75]) {
    simulated(
      `a lease on its way after ${seconds} s is revoked, ${how} a child token`,
      { skip_child_token },
      { latencyMs: 500 },
      async (world) => {
        const stop = new AbortController();
        const opening = world.client.lease({ method: "GET", path: "creds/3600/3600", signal: stop.signal });
        await world.wait(seconds);
        stop.abort();
        await Promise.allSettled([opening, world.client.close()]);
        await world.wait(5);
        assert.deepEqual(world.server.live(), []);
      },
    );
  }
}

simulated(
  "a lease whose reply is lost is not asked for again without a child token",
  { skip_child_token: true },
  after(-1, "drop-reply"),
  async (world) => {
    await failureOf(world.lease(60));
    assert.equal(world.server.requests.length, 1);
  },
);

simulated("reads that make no lease use the same token again", {}, {}, async ({ client, server }) => {
  for (let count = 0; count < 20; count++) await (await client.lease(read)).release();
  assert.equal(timesOf(server, "auth/token/create").length, 1);
});

simulated(
  "a request is given up after 60 s by default",
  { skip_child_token: true },
  after(-1, "hang"),
  async ({ client, clock }) => {
    assert.match(
      (await failureOf(client.request(read))).detail,
      /within 60 s, the limit that VAULT_CLIENT_TIMEOUT sets/,
    );
    assert.equal(clock.now(), 60_000);
  },
);

simulated("a reply just within the time limit counts", {}, { latencyMs: 59_900 }, async ({ client }) => {
  assert.equal((await client.request(read)).status, 200);
});

simulated(
  "waits grow from one attempt to the next",
  { skip_child_token: true, max_retries: 3 },
  after(-1, "sealed"),
  async (world) => {
    await failureOf(world.client.request(read));
    const [a, b, c, d] = timesOf(world.server, read.path);
    assert.ok(b - a >= 500 && c - b >= 2000 && d - c >= 5000 && d < 12_000);
  },
);

simulated(
  "VAULT_RATE_LIMIT spaces requests out after a burst",
  { skip_child_token: true },
  { env: { VAULT_RATE_LIMIT: "2:3" } },
  async (world) => {
    await Promise.all(Array.from({ length: 5 }, () => world.client.request(read)));
    assert.deepEqual(timesOf(world.server, read.path), [0, 0, 0, 500, 1000]);
  },
);

test("the real clock does not fire early for a TTL beyond what setTimeout takes", async () => {
  let hasFired = false;
  const cancel = systemClock.after(40 * 86_400_000, () => (hasFired = true));
  await pause(20);
  cancel();
  assert.equal(hasFired, false);
});
