// One command and one apply on a whole estate, and then a rotation that has to reach PostgreSQL and AWS.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startPostgres, startVault } from "../../testing/index.ts";
import { Estate } from "../../testing/migrate/estate.ts";
import { DEFAULT_CLI, titleOf } from "../../testing/programs/pinned.ts";
import { awsOnLoopback, startAws } from "../../testing/servers/aws.ts";
import { send } from "../../testing/servers/send.ts";

const [vault, postgres, aws] = await Promise.all([startVault(), startPostgres(), startAws()]);

async function parameter(Name) {
  const headers = {
    authorization: "AWS4-HMAC-SHA256 Credential=made-up/20200101/us-east-1/ssm/aws4_request, Signature=unchecked",
    "content-type": "application/x-amz-json-1.1",
    "x-amz-target": "AmazonSSM.GetParameter",
  };
  const { body } = await send(
    aws.address,
    { method: "POST", path: "/", headers },
    JSON.stringify({ Name, WithDecryption: true }),
  );
  return JSON.parse(body.toString()).Parameter.Value;
}

// Each command starts the large AWS provider, so `make test-matrix` is left to vary the CLI.
test(`${titleOf(DEFAULT_CLI)}: an estate loses its secrets in one apply, and a rotation reaches every use`, async () => {
  const kv = await vault.kv();
  await kv.put("admin", { username: "admin", password: "admin-password" });
  const credentials = { AWS_ACCESS_KEY_ID: "made-up", AWS_SECRET_ACCESS_KEY: "made-up", AWS_REGION: "us-east-1" };
  // The server's address is in the provider block alone.
  const estate = new Estate(kv, {
    env: { VAULT_TOKEN: vault.rootToken, ...awsOnLoopback(aws.address), ...credentials },
  });
  const { tf } = estate;
  const variables = { vault_address: vault.address, mount: kv.mount, database_port: postgres.port };
  tf.copy("acceptance/migrate/estate").write(JSON.stringify(variables), "terraform.tfvars.json");
  await estate.apply();
  const username = `${kv.mount}-shop`;
  const [outputs, secrets, old] = [tf.outputs, estate.secrets, await kv.get(username)];

  const { text } = await estate.migrate(0, "--write");
  assert.ok(!secrets.some((secret) => text.includes(secret)));
  assert.deepEqual(await estate.finish(), []);
  assert.deepEqual(tf.outputs, outputs);
  assert.ok(!tf.read("terraform.tfstate").includes("admin-password"));
  (await estate.command("scan", "--all", "terraform.tfstate")).succeeded();
  await tf.run("fmt", "-check", "-recursive");
  const url = (password) => `postgres://${username}:${password}@db/postgres`;
  assert.equal(await parameter(`/${kv.mount}/url`), url(old.password));
  await postgres.query("SELECT 1", { username, password: old.password });

  const rotation = await tf.apply({}, '-replace=module.app["shop"].vault_kv_password.database');
  const { password, login, session } = await kv.get(username);
  assert.deepEqual([password === old.password, session === old.session], [false, true]);
  assert.equal(atob(login), `${username}:${password}`);
  assert.equal(await parameter(`/${kv.mount}/url`), url(password));
  await postgres.query("SELECT 1", { username, password });
  await assert.rejects(postgres.query("SELECT 1", { username, password: old.password }));
  assert.deepEqual(
    Object.keys(rotation.actions).filter((address) => address.includes("mail")),
    [],
  );
});
