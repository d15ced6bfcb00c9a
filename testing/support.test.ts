// The other tests are only as good as these checks: each must be able to fail.
import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { existsSync } from "node:fs";
import { test } from "node:test";
import { eventually, Running, startPostgres, startRelay, startVault, Terraform, Vault } from "./index.ts";

const vault = await startVault();
const newKey = () => generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" });

test("the search finds a secret in the state, its backup, private bytes and a saved plan", async () => {
  const [key, password] = [newKey(), 'a"<b>\\c'];
  const tf = new Terraform({ executable: false }).write(`
    variable "secret" {}
    resource "terraform_data" "a" { input = jsonencode(var.secret) }`);
  await tf.apply({ secret: { key, password } });
  assert.deepEqual(tf.storedIn(password), ["terraform.tfstate"]);
  const plan = await tf.plan({ secret: "none" }, "-out=saved");
  assert.deepEqual(plan.actions, { "terraform_data.a": "update" });
  await tf.apply({}, "saved");
  tf.write(JSON.stringify({ private: btoa(JSON.stringify({ key })) }), "other.tfstate");
  assert.deepEqual(tf.storedIn(key).sort(), [
    "other.tfstate (private)",
    "saved/tfplan",
    "saved/tfstate",
    "saved/tfstate-prev",
    "terraform.tfstate.backup",
  ]);
  assert.equal(tf.stores(newKey()), false);
});

for (const cli of ["terraform", "tofu"]) {
  for (const signal of ["SIGINT", "SIGTERM"]) {
    test(`${cli} stops in good order on ${signal}`, async () => {
      const tf = new Terraform({ cli, executable: false }).write(`
        resource "terraform_data" "done" {}
        resource "terraform_data" "slow" {
          depends_on = [terraform_data.done]
          provisioner "local-exec" { command = "echo $((6 * 7)) started; exec sleep 100" }
        }`);
      const apply = tf.start("apply");
      await apply.printed("42 started");
      apply.signalGroup(signal);
      const run = await apply.done;
      assert.equal(run.code, 1);
      assert.match(run.text, /Interrupt received/);
      assert.ok(tf.attributes("terraform_data.done").id);
    });
  }
}

test("the relay's faults reach the server, or do not, as each says", async () => {
  const kv = await vault.kv();
  const relay = await startRelay(vault.address);
  const relayed = new Vault({ address: relay.address, rootToken: vault.rootToken });
  const write = () => relayed.must("PUT", `${kv.mount}/data/a`, { data: { a: 1 } });
  for (const [fault, error, version] of [
    ["refuse", /ECONNRESET/, 0],
    ["not-json", /not valid JSON/, 0],
    [{ status: 503, body: { errors: ["sealed"] } }, /503.*sealed/, 0],
    ["drop-reply", /hang up/, 1],
    ["cut-off", /aborted/, 2],
  ]) {
    relay.failNext((request) => request.isWrite, fault);
    await assert.rejects(write, error);
    assert.equal(await kv.version("a"), version);
  }
  relay.close();
  await assert.rejects(write, /ECONNREFUSED/);
  await relay.open();
  await write();
  assert.deepEqual(await kv.get("a"), { a: 1 });
  assert.equal(relay.writes("/data/a").length, 6);
});

test("a database lease is a user who can log in until it is revoked", async () => {
  const postgres = await startPostgres();
  const mount = await postgres.engine(vault);
  const { data, lease_id } = await vault.must("GET", `${mount}/creds/app`);
  assert.deepEqual(await postgres.users(mount), [data.username]);
  assert.deepEqual(await postgres.query("SELECT 1 AS one", data), [{ one: 1 }]);
  await vault.must("PUT", "sys/leases/revoke", { lease_id, sync: true });
  await assert.rejects(postgres.query("SELECT 1", data), /authentication failed/);
});

test("a killed test leaves no server and no folder", async () => {
  const script = `
    import { startVault } from "./index.ts";
    const { address, caFile } = await startVault({ tls: true });
    console.log(JSON.stringify({ address, caFile }));
    setInterval(() => {}, 1000);`;
  const child = new Running([process.execPath, "-e", script], { cwd: import.meta.dirname, env: process.env });
  await child.printed("caFile");
  const { address, caFile } = JSON.parse(child.stdout);
  child.signal("SIGKILL");
  await eventually(() => !existsSync(caFile));
  await eventually(() =>
    fetch(address).then(
      () => false,
      (error) => error.cause.code === "ECONNREFUSED",
    ),
  );
});
