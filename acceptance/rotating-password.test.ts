// terraform/examples/rotating-database-password, and a derived URL, against a real PostgreSQL.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { requiredProviders, startPostgres, startVault, Terraform } from "../testing/index.ts";
import { DEFAULT_CLI } from "../testing/programs/pinned.ts";
import { switchingUser } from "../testing/terraform/switching-user.ts";

const [vault, postgres] = await Promise.all([startVault(), startPostgres()]);
const server = `127.0.0.1:${postgres.port}`;

/** Gives who logged in and whom they act as, or the reason for a refusal. */
async function logIn(connectionString) {
  const client = new pg.Client({ connectionString, ssl: false });
  try {
    await client.connect();
    return (await client.query("SELECT session_user || ' as ' || current_user AS who")).rows[0].who;
  } catch (error) {
    return error.message;
  } finally {
    await client.end();
  }
}

test("a client that logs in throughout two rotations, and a failed one, is never refused", async (t) => {
  const kv = await vault.kv();
  await postgres.query("CREATE ROLE terraform LOGIN SUPERUSER PASSWORD 'for-terraform'");
  const login = { PGHOST: "127.0.0.1", PGPORT: `${postgres.port}`, PGUSER: "terraform", PGPASSWORD: "for-terraform" };
  const variables = { TF_VAR_mount: kv.mount, TF_VAR_server: server, TF_VAR_database: "postgres" };
  const env = { ...vault.env, ...login, PGSSLMODE: "disable", ...variables };
  const tf = await switchingUser(DEFAULT_CLI, env, ["postgresql"]);
  await tf.copy("terraform/examples/rotating-database-password").run("init");
  await tf.apply();

  const current = () => kv.get("database/current");
  const turns = [await current()];
  const outcomes = { eager: [], slow: [] };
  let isOver = false;
  const stop = () => {
    isOver = true;
  };
  t.after(stop);
  // One reads the secret before each login, and the other only between rotations.
  const clients = Object.entries({ eager: current, slow: () => turns.at(-1) }).map(async ([name, read]) => {
    for (let isLast = false; !isLast; await sleep(20)) {
      isLast = isOver;
      const outcome = await logIn((await read()).url);
      if (outcome !== outcomes[name].at(-1)) outcomes[name].push(outcome);
    }
  });

  // Vault gets the new password, and PostgreSQL refuses to take it.
  await tf.plan({ turn: 1 }, "-out=saved");
  await postgres.query("ALTER ROLE terraform NOSUPERUSER");
  assert.match(await tf.refused("apply", {}, "saved"), /permission denied/);
  assert.deepEqual([await kv.version("database/roles/app_b"), await current()], [2, turns[0]]);
  await postgres.query("ALTER ROLE terraform SUPERUSER");
  assert.match(await tf.refused("apply", { turn: 1 }), /password authentication failed for user "app_b"/);
  await tf.apply({ turn: 1 }, '-replace=vault_kv_password.login["app_b"]');
  turns.push(await current());
  await tf.apply({ turn: 2 });
  turns.push(await current());
  assert.deepEqual((await tf.plan({ turn: 2 })).actions, {});
  stop();
  await Promise.all(clients);

  const expected = ["app_a as app", "app_b as app", "app_a as app"];
  assert.deepEqual(outcomes, { eager: expected, slow: expected });
  assert.match(await logIn(turns[0].url), /password authentication failed/);
  assert.deepEqual(
    turns.flatMap(({ password }) => tf.storedIn(password)),
    [],
  );
  await tf.destroy({ turn: 2 });
  assert.equal(await current(), undefined);
});

test("PostgreSQL accepts a derived URL whose password is made of a URL's own punctuation", async () => {
  const kv = await vault.kv();
  const tf = new Terraform({ env: vault.env }).write(`${requiredProviders("vault")}
    variable "rotation" {}
    resource "vault_kv_password" "db" {
      mount            = "${kv.mount}"
      name             = "db"
      length           = 48
      min_special      = 40
      override_special = "@:/?#%&+=[] é"
      rotation         = var.rotation
      derived_fields   = { url = "postgres://derived:{{urlencoded}}@${server}/postgres" }
    }`);
  await postgres.query("CREATE ROLE derived LOGIN");
  for (const rotation of [1, 2]) {
    await tf.apply({ rotation });
    const { password, url } = await kv.get("db", rotation);
    assert.match(await logIn(url), /authentication failed/);
    await postgres.query(`ALTER ROLE derived PASSWORD '${password}'`);
    assert.equal(await logIn(url), "derived as derived");
  }
});
