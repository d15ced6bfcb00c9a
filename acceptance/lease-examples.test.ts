import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { eventually, startPostgres, startVault, Terraform } from "../testing/index.ts";

const vault = await startVault();

test("slow-database-job: credentials outlast their TTL, and not the run", async () => {
  const postgres = await startPostgres();
  const mount = await postgres.engine(vault, { ttl: "4s" });
  const tf = new Terraform({ env: vault.env }).copy("terraform/examples/slow-database-job");
  const command = 'printf "%s %s" "$PGUSER" "$PGPASSWORD" > new && mv new user; until [ -e go ]; do sleep 0.1; done';
  const running = tf.start("apply", { mount, command });
  await eventually(() => existsSync(join(tf.dir, "user")), 120);
  const [username, password] = tf.read("user").split(" ");
  await sleep(6000);
  await postgres.query("SELECT 1", { username, password });
  tf.write("", "go");
  assert.equal((await running.done).succeeded().warnings, "");
  await assert.rejects(postgres.query("SELECT 1", { username, password }), /authentication failed/);
});
