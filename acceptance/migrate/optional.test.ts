// A module that makes its password only if it is given none, as published modules do.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startPostgres, startVault } from "../../testing/index.ts";
import { Estate } from "../../testing/migrate/estate.ts";

const [vault, postgres] = await Promise.all([startVault(), startPostgres()]);
const env = { ...vault.env, PGHOST: "127.0.0.1", PGPORT: `${postgres.port}`, PGSSLMODE: "disable" };

const ROLE = `variable "name" {}
variable "login" { default = true }
variable "password" {
  default   = null
  sensitive = true
}

moved {
  from = random_password.this
  to   = random_password.this[0]
}

resource "random_password" "this" {
  count   = var.login && var.name != "given" ? 1 : 0
  length  = 20
  special = false

  lifecycle {
    prevent_destroy = true
    ignore_changes  = [length]
  }
}

resource "postgresql_role" "this" {
  name     = var.name
  login    = var.login
  password = var.login ? coalesce(var.password, one(random_password.this[*].result)) : null
}

resource "postgresql_role" "twin" {
  name     = "\${var.name}-twin"
  password = one(random_password.this[*].result)
}
`;

const ROOT = `variable "given" { sensitive = true }

data "vault_kv_secret_v2" "read" {
  mount = "$MOUNT"
  name  = "read"
}

module "role" {
  source   = "./role"
  for_each = toset(["made", "given", "absent"])
  name     = each.key
  login    = each.key != "absent"
  password = each.key == "given" ? var.given : null
}

resource "postgresql_role" "read" {
  name     = "read"
  login    = true
  password = data.vault_kv_secret_v2.read.data.password
}
`;

test("a password that is made, given, read or absent stays so, and a new one still reaches its role", async () => {
  const estate = new Estate(await vault.kv(), { env: { ...env, PGUSER: "admin", PGPASSWORD: "admin-password" } });
  const { tf, kv } = estate.write({ "main.tf": ROOT, "role/main.tf": ROLE });
  const logIn = (username, password) => postgres.query("SELECT 1", { username, password });
  async function give(word) {
    tf.env.TF_VAR_given = `given-${word}`;
    await kv.put("read", { password: `read-${word}` });
  }
  await give("at-first");
  await estate.apply();
  const made = tf.attributes('module.role["made"].random_password.this[0]').result;

  await estate.migrate(0, "--write");
  assert.deepEqual(await estate.finish(), []);
  (await estate.command("scan", "--all", "terraform.tfstate")).succeeded();
  assert.doesNotMatch(tf.read("terraform.tfstate"), /at-first/);
  await Promise.all([logIn("made", made), logIn("given", "given-at-first"), logIn("read", "read-at-first")]);

  await give("later");
  assert.deepEqual(Object.keys((await tf.apply()).actions).sort(), [
    'module.role["given"].postgresql_role.this',
    "postgresql_role.read",
  ]);
  await Promise.all([logIn("given", "given-later"), logIn("read", "read-later")]);
});
