// Passwords and single fields, with the real providers that they come from and go to.
import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually, requiredProviders, startPostgres, startRelay, startVault, Terraform } from "../testing/index.ts";
import { DEFAULT_CLI, titleOf } from "../testing/programs/pinned.ts";
import { officialMirror } from "../testing/terraform/official-mirror.ts";
import { BOTH_CLIS, switchingUser } from "../testing/terraform/switching-user.ts";
import { isDataWrite } from "../testing/vault/kv-bench.ts";

const vault = await startVault();

test("a PostgreSQL user gets the password through password_wo, and only the newest one logs in", async () => {
  const [kv, postgres, tf] = await Promise.all([vault.kv(), startPostgres(), switchingUser(DEFAULT_CLI, vault.env)]);
  tf.env.TF_CLI_ARGS_init += ` -plugin-dir=${officialMirror(["postgresql"])}`;
  await postgres.query("CREATE ROLE terraform LOGIN SUPERUSER PASSWORD 'for-terraform'");
  tf.write(`${requiredProviders("vault")}
    variable "rotation" {}
    provider "postgresql" {
      host     = "127.0.0.1"
      port     = ${postgres.port}
      username = "terraform"
      password = "for-terraform"
      sslmode  = "disable"
    }
    resource "vault_kv_password" "db" {
      mount    = "${kv.mount}"
      name     = "app/db"
      length   = 32
      rotation = var.rotation
    }
    ephemeral "vault_kv_secret_v2" "db" {
      mount    = vault_kv_password.db.mount
      name     = vault_kv_password.db.name
      mount_id = vault_kv_password.db.version
    }
    resource "postgresql_role" "app" {
      name                = "app"
      login               = true
      password_wo         = ephemeral.vault_kv_secret_v2.db.data.password
      password_wo_version = vault_kv_password.db.password_version
    }`);
  await tf.run("init");

  const logIn = (password) => postgres.query("SELECT current_user", { username: "app", password });
  const earlier = [];
  async function apply(rotation) {
    await tf.plan({ rotation }, "-out=saved");
    await tf.apply({}, "saved");
    const { password } = await kv.get("app/db");
    assert.deepEqual([await logIn(password), tf.storedIn(password)], [[{ current_user: "app" }], []]);
    for (const old of earlier) await assert.rejects(logIn(old), /authentication failed/);
    earlier.push(password);
  }
  await apply(1);
  await apply(2);
  await kv.put("app/db", { password: "chosen by hand" });
  await apply(2);
  await kv.put("app/db", { password: "chosen by hand", user: "app" });
  assert.deepEqual((await tf.plan({ rotation: 2 })).actions, {});
});

for (const cli of BOTH_CLIS) {
  test(`${titleOf(cli)}: what hashicorp/random stored moves unchanged, with its keepers`, async () => {
    const [kv, tf] = await Promise.all([vault.kv(), switchingUser(cli, vault.env)]);
    const sources = { kept: "random_password", plain: "random_password", text: "random_string" };
    const parameters = {
      kept: "length = 24",
      plain: "length = 20\nmin_special = 2",
      text: "length = 16\nupper = false",
    };
    const each = (block) => Object.entries(sources).map(([name, type]) => block(name, type));
    const keepers = (name) => (name === "kept" ? 'keepers = { on = "monday" }' : "");
    tf.write(
      each((name, type) => `resource "${type}" "${name}" {\n${parameters[name]}\n${keepers(name)}\n}\n`).join(""),
    );
    await tf.run("init");
    await tf.apply();
    const stored = each((name, type) => tf.attributes(`${type}.${name}`));

    const moves = each(
      (name, type) => `
        resource "vault_kv_password" "${name}" {
          mount = "${kv.mount}"
          name  = "${name}"
          ${parameters[name]}
          ${keepers(name)}
        }
        moved {
          from = ${type}.${name}
          to   = vault_kv_password.${name}
        }`,
    );
    await tf.write(requiredProviders("vault") + moves.join("")).run("init");
    const { actions, warnings } = await tf.converge();
    assert.deepEqual(Object.values(actions), ["update", "update", "update"]);
    assert.equal(warnings, "");

    assert.deepEqual(
      await Promise.all(each((name) => kv.get(name))),
      stored.map(({ result }) => ({ password: result })),
    );
    for (const secret of stored.flatMap(({ result, bcrypt_hash }) => [result, bcrypt_hash ?? result])) {
      assert.deepEqual(tf.storedIn(secret), ["terraform.tfstate.backup"]);
    }
  });
}

test("twenty fields of one secret are made and removed by each of two runs at once, and none is lost", async () => {
  const [kv, relay] = await Promise.all([vault.kv(), startRelay(vault.address)]);
  const theirs = { theirs: { port: 5432 } };
  await kv.put("shared", theirs);
  const fieldsOf = (run) => Object.fromEntries(Array.from({ length: 20 }, (_, n) => [`${run}_${n}`, `${n} of ${run}`]));
  const runs = Object.entries({ a: "value = each.value", b: "value_wo = each.value\nvalue_wo_version = 1" }).map(
    ([run, value]) =>
      new Terraform({ env: { ...vault.env, VAULT_ADDR: relay.address } }).write(`
        resource "vault_kv_secret_field" "each" {
          for_each = ${JSON.stringify(fieldsOf(run))}
          mount    = "${kv.mount}"
          name     = "shared"
          field    = each.key
          ${value}
        }`),
  );

  /** Holds the first write until the other run has one too, so that the two are sure to collide. */
  async function atOnce(command) {
    relay.requests = [];
    relay.fault = async (request) => {
      if (isDataWrite(request)) await eventually(() => relay.writes("/data/").length > 1, 120);
    };
    await Promise.all(runs.map(command));
    assert.ok(relay.writes("/data/").some(({ status }) => status === 400));
  }
  await atOnce((tf) => tf.converge());
  assert.deepEqual(await kv.get("shared"), { ...theirs, ...fieldsOf("a"), ...fieldsOf("b") });
  await atOnce((tf) => tf.destroy());
  assert.deepEqual(await kv.get("shared"), theirs);
});
