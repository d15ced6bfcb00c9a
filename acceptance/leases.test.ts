import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { eventually, startAgent, startPostgres, startRelay, startVault, Terraform } from "../testing/index.ts";

const postgres = await startPostgres();

/** A step that holds database users until the test lets it go on, by a token with the least policy. */
async function startJob({ ttl = "1h", maxTtl = "1h", count = 1, provider = "", secret = "", exit = 0, agent } = {}) {
  // A server of its own, so that any token left on it is this job's.
  const vault = await startVault({ own: true });
  const mount = await postgres.engine(vault, { ttl, maxTtl });
  const rules = { [`${mount}/creds/app`]: "read", "auth/token/create": "update" };
  const between = agent && (await startAgent(vault, { ...agent, policies: [await vault.policy(rules)] }));
  const relay = await startRelay((between ?? vault).address);
  const env = { VAULT_ADDR: relay.address, ...(!agent && { VAULT_TOKEN: await vault.token(rules) }) };
  const tokens = (await vault.accessors()).length;
  const tf = new Terraform({ env }).write(`
    provider "vault" {
      ${provider}
    }
    ephemeral "vault_database_secret" "app" {
      count = ${count}
      mount = "${mount}"
      name  = "app"
      ${secret}
    }
    resource "terraform_data" "job" {
      provisioner "local-exec" {
        command     = "printenv USERS > new && mv new users; until [ -e go ]; do sleep 0.1; done; exit ${exit}"
        environment = { USERS = jsonencode(ephemeral.vault_database_secret.app) }
      }
    }`);
  const running = tf.start("apply");
  return {
    tf,
    relay,
    running,
    async holding() {
      await eventually(() => existsSync(join(tf.dir, "users")), 180);
      return JSON.parse(tf.read("users"));
    },
    finish: () => tf.write("", "go") && running.done,
    async assertNothingLeft(users = []) {
      await eventually(
        async () => (await postgres.users(mount)).length === 0 && (await vault.accessors()).length === tokens,
      );
      for (const user of users.slice(0, 3))
        await assert.rejects(postgres.query("SELECT 1", user), /authentication failed/);
      await between?.stop();
      await vault.stop();
    },
  };
}

describe("a lease", { concurrency: 2 }, () => {
  test("works past three times its TTL and its token's, and is in no state", async () => {
    const job = await startJob({ ttl: "4s", provider: "heartbeat_ttl_seconds = 4" });
    const [user] = await job.holding();
    await sleep(13_000);
    await postgres.query("SELECT 1", user);
    assert.equal((await job.finish()).succeeded().warnings, "");
    assert.ok(!job.tf.stores(user.password));
    await job.assertNothingLeft([user]);
  });

  test("that reaches its maximum is reported", async () => {
    const job = await startJob({ ttl: "4s", maxTtl: "6s" });
    const [user] = await job.holding();
    await sleep(7000);
    assert.match((await job.finish()).succeeded().warnings, new RegExp(`${user.lease_id} reached its maximum TTL`));
    await job.assertNothingLeft([user]);
  });

  test("is revoked when a dependant fails", async () => {
    const job = await startJob({ exit: 1 });
    const users = await job.holding();
    assert.equal((await job.finish()).code, 1);
    await job.assertNothingLeft(users);
  });

  test("is revoked when a postcondition fails", async () => {
    const job = await startJob({
      secret: 'lifecycle {\npostcondition {\ncondition = self.username == ""\nerror_message = "Unmet."\n}\n}',
    });
    assert.match((await job.running.done).errors, /Unmet/);
    await job.assertNothingLeft();
  });

  for (const [ending, method, signal] of [
    ["Ctrl-C", "signalGroup", "SIGINT"],
    ["SIGTERM to Terraform", "signal", "SIGTERM"],
    ["SIGTERM to every process", "signalGroup", "SIGTERM"],
    ["SIGKILL to Terraform", "signal", "SIGKILL"],
  ]) {
    test(`is revoked after ${ending}`, async () => {
      const job = await startJob();
      const users = await job.holding();
      job.running[method](signal);
      await job.assertNothingLeft(users);
      await job.finish();
    });
  }

  for (const agent of [undefined, { program: "agent", cache: true }]) {
    test(`ends with the heartbeat after SIGKILL to every process${agent ? ", behind a caching Agent" : ""}`, async () => {
      const job = await startJob({ provider: "heartbeat_ttl_seconds = 4", agent });
      const users = await job.holding();
      job.running.signalGroup("SIGKILL");
      await job.assertNothingLeft(users);
    });
  }

  test("is named, with its end, when Vault stops answering", async () => {
    const job = await startJob({ provider: "heartbeat_ttl_seconds = 10" });
    const [user] = await job.holding();
    job.relay.fault = () => "hang";
    assert.match(
      (await job.finish()).succeeded().warnings,
      new RegExp(`${user.lease_id} could not be revoked. It expires at about 20`),
    );
    await job.assertNothingLeft([user]);
  });
});

test("200 leases at once are all renewed and all revoked", async () => {
  const job = await startJob({ count: 200, ttl: "60s" });
  const users = await job.holding();
  assert.equal(new Set(users.map(({ username }) => username)).size, 200);
  const renewed = () =>
    job.relay
      .writes("leases/renew")
      .filter(({ status }) => status === 200)
      .map(({ body }) => JSON.parse(body).lease_id);
  await eventually(() => new Set(renewed()).isSupersetOf(new Set(users.map(({ lease_id }) => lease_id))), 120);
  // A busy machine can stall the server for long enough that some revocations are put off to the end, with a warning.
  assert.doesNotMatch((await job.finish()).succeeded().warnings, /Trouble with a lease/);
  await job.assertNothingLeft(users);
});
