import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { eventually, startPostgres, Terraform } from "../testing/index.ts";
import { startCluster } from "../testing/servers/cluster.ts";
import { manySecrets } from "../testing/terraform/many-secrets.ts";

const postgres = await startPostgres();

/** An apply that is a tenth of the way through its secrets, and holds a database user until the test lets it end. */
async function startApply({ leader, through: { vault } = leader, count, ttl }) {
  const { mount } = await leader.vault.kv();
  const engine = await postgres.engine(leader.vault, { ttl });
  const tf = new Terraform({ env: vault.env }).write(`
    ephemeral "vault_database_secret" "app" {
      mount = "${engine}"
      name  = "app"
    }
    resource "terraform_data" "job" {
      provisioner "local-exec" {
        command     = "printenv LOGIN > new && mv new login; until [ -e go ]; do sleep 0.1; done"
        environment = { LOGIN = jsonencode(ephemeral.vault_database_secret.app) }
      }
    }
    resource "terraform_data" "lease_is_held" {
      provisioner "local-exec" { command = "until [ -e login ]; do sleep 0.1; done" }
    }
    ${manySecrets(mount, count, "terraform_data.lease_is_held")}`);
  const running = tf.start("apply");
  const written = () => running.stdout.match(/vault_kv_secret_v2.many\S+ Creation complete/g)?.length ?? 0;
  await eventually(() => written() >= count / 10, 120);
  const user = JSON.parse(tf.read("login"));
  return {
    tf,
    running,
    written,
    async assertLeaseIsRenewed() {
      const lookUp = async () => (await vault.must("PUT", "sys/leases/lookup", { lease_id: user.lease_id })).data;
      const since = Date.now();
      await eventually(async () => Date.parse((await lookUp()).last_renewal) > since, 90);
      await postgres.query("SELECT 1", user);
    },
    finish: () => tf.write("", "go") && running.done,
    async assertEachWrittenOnce() {
      for (let number = 0; number < count; number++) {
        const { data, metadata } = (await vault.must("GET", `${mount}/data/secret-${number}`)).data;
        assert.deepEqual([data, metadata.version], [{ number }, 1]);
      }
      assert.deepEqual((await tf.plan()).actions, {});
      await eventually(async () => (await postgres.users(engine)).length === 0);
    },
  };
}

describe("on Raft", { concurrency: 3 }, () => {
  // Without a licence, Vault's standbys forward every request, so only OpenBao's can give a stale answer.
  test("a standby of OpenBao that lags makes no secret look absent", async () => {
    const [leader, standby, other] = await startCluster(3, "openbao");
    const kv = await leader.vault.kv();
    const read = () => standby.vault.call("GET", `${kv.mount}/data/secret-0`);
    await eventually(async () => (await read()).status === 404 && (await read()).body.errors.length === 0);
    const tf = new Terraform({ env: leader.vault.env }).write(`${manySecrets(kv.mount, 1)}
        resource "vault_kv_private_key" "key" {
          mount     = "${kv.mount}"
          name      = "key"
          algorithm = "ED25519"
        }`);
    const catchUp = standby.lag();
    await tf.apply();
    for (const skipsChild of ["false", "true"]) {
      Object.assign(tf.env, standby.vault.env, { TERRAFORM_VAULT_SKIP_CHILD_TOKEN: skipsChild });
      const { actions, warnings } = await tf.plan();
      assert.deepEqual({ actions, warnings }, { actions: {}, warnings: "" });
    }
    assert.equal((await read()).status, 404, "The standby did not lag.");
    catchUp();
    await eventually(async () => (await read()).status === 200);
    await Promise.all([leader, standby, other].map(({ vault }) => vault.stop()));
  });

  test("with default settings, an apply and its lease get through the leader's crash", async (t) => {
    const [leader, standby, other] = await startCluster(3);
    const apply = await startApply({ leader, through: standby, count: 200, ttl: "60s" });
    await leader.vault.stop();
    const crashedAt = Date.now();
    assert.ok(apply.written() < 200, "The apply was over before the crash.");
    await eventually(async () => (await standby.vault.call("PUT", "cubbyhole/probe", { a: "b" })).status === 204, 90);
    t.diagnostic(`The election took ${Math.round((Date.now() - crashedAt) / 1000)} s.`);
    await apply.assertLeaseIsRenewed();
    assert.equal((await apply.finish()).succeeded().warnings, "");
    await apply.assertEachWrittenOnce();
    await Promise.all([standby, other].map(({ vault }) => vault.stop()));
  });

  test("a run that meets a sealed server says so, keeps its lease, and is finished by the next", async () => {
    const [node] = await startCluster(1);
    const apply = await startApply({ leader: node, count: 100, ttl: "40s" });
    await node.seal();
    await apply.running.printed("Creation errored");
    await node.unseal();
    await apply.assertLeaseIsRenewed();
    const { errors, warnings } = await apply.finish();
    assert.match(errors, /Vault is sealed: .* Unseal it/);
    assert.equal(warnings, "");
    await apply.tf.apply();
    await apply.assertEachWrittenOnce();
    await node.vault.stop();
  });
});
