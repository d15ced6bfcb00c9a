// Each source of AWS credentials is another late part of the executable, so each is run here, with Vault's real method.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startRelay, startVault, Terraform } from "../../testing/index.ts";
import { DEFAULT_SERVER } from "../../testing/programs/pinned.ts";
import { awsOnLoopback, refusalQuoting, startAws } from "../../testing/servers/aws.ts";
import { fileWith, startStandIn } from "../../testing/servers/stand-in.ts";
import { filesIn, findLeaks, newMarker } from "../../testing/terraform/leak-search.ts";

// OpenBao has no AWS method.
const server = DEFAULT_SERVER === "openbao" ? "vault" : DEFAULT_SERVER;
const [vault, aws] = await Promise.all([startVault({ server, own: true }), startAws()]);

const SOURCES = {
  keys: 'role = "ann"\naws_access_key_id = var.key.id\naws_secret_access_key = var.key.secret',
  profile: 'role = "ann"\naws_profile = "keys"',
  process: 'role = "ann"\naws_profile = "process"',
  container: 'role = "ann"',
  web: 'role = "deploy"\naws_role_arn = var.role\naws_web_identity_token_file = var.identity',
  assumed: 'role = "deploy"\naws_role_arn = var.role\naws_profile = "keys"',
};
const LOGINS = {
  ...Object.fromEntries(
    Object.entries(SOURCES).map(([name, lines]) => [name, `auth_login_aws {\naws_sts_endpoint = var.sts\n${lines}\n}`]),
  ),
  generic: `auth_login {
    path       = "auth/aws/login"
    method     = "aws"
    parameters = { role = "ann", aws_sts_endpoint = var.sts, aws_access_key_id = var.key.id, aws_secret_access_key = var.key.secret }
  }`,
};

const writingWith = (kv, name, login) => `
  provider "vault" {
    alias = "${name}"
    ${login}
  }
  resource "vault_kv_secret_v2" "${name}" {
    provider  = vault.${name}
    mount     = "${kv.mount}"
    name      = "${name}"
    data_json = "{}"
  }`;

test("the executable logs in from each source of AWS credentials, and leaks none if that works or fails", async (t) => {
  const [kv, ann, deploy] = [await vault.kv(), await aws.user("ann"), await aws.role("deploy")];
  const sts = await startRelay(aws.address);
  const token_policies = [
    await vault.policy({ [`${kv.mount}/*`]: "create read update", "auth/token/create": "update" }),
  ];
  const method = { mount: "aws", client: { sts_endpoint: sts.address }, role: { token_policies } };
  await aws.loginMethod(vault, { ann: ann.arn, deploy }, method);

  const identity = newMarker();
  const Expiration = new Date(Date.now() + 3_600_000);
  const issued = JSON.stringify({
    Version: 1,
    AccessKeyId: ann.id,
    SecretAccessKey: ann.secret,
    Token: newMarker(),
    Expiration,
  });
  const container = await startStandIn(t, { answer: (_, response) => response.end(issued) });
  const profiles = `
    [profile keys]
    aws_access_key_id = ${ann.id}
    aws_secret_access_key = ${ann.secret}
    [profile process]
    credential_process = cat ${fileWith(issued)}`;
  const tf = new Terraform({
    env: {
      ...awsOnLoopback(aws.address),
      AWS_CONFIG_FILE: fileWith(profiles),
      AWS_CONTAINER_CREDENTIALS_FULL_URI: container.address,
      VAULT_ADDR: vault.address,
      TF_LOG: "trace",
      TF_VAR_key: JSON.stringify(ann),
    },
  }).write(`
    variable "key" {
      type      = map(string)
      ephemeral = true
    }
    variable "sts" { default = "${sts.address}" }
    variable "role" { default = "${deploy}" }
    variable "identity" { default = "${fileWith(identity)}" }
    ${Object.entries(LOGINS)
      .map(([name, login]) => writingWith(kv, name, login))
      .join("")}`);

  function assertNoLeak({ text }) {
    const sent = sts.requests.flatMap(({ headers }) => [
      headers["x-amz-security-token"],
      headers.authorization?.slice(-64),
    ]);
    const secrets = [ann.secret, identity, ...sent.filter(Boolean)].map((secret) => [secret, secret]);
    const files = [...filesIn("work", tf.dir), ...filesIn("home", tf.home), ...filesIn("temporary", tf.env.TMPDIR)];
    assert.deepEqual(findLeaks(secrets, [["output", Buffer.from(text)], ...files]), []);
  }

  const tokens = await vault.accessors();
  const worked = await tf.apply();
  assert.match(worked.stderr, /auth\/aws\/login: status 200/);
  for (const name of Object.keys(LOGINS)) assert.equal(await kv.version(name), 1);
  assert.deepEqual((await vault.accessors()).sort(), tokens.sort());
  assertNoLeak(worked);

  sts.fault = refusalQuoting;
  const failed = await tf.start("plan").done;
  assert.equal(failed.errors.match(/Denied.*\(hidden\)/g)?.length, Object.keys(LOGINS).length, failed.errors);
  assertNoLeak(failed);
});
