// `scan` as a gate in CI, on the plans and states of the real AWS provider, and on those of our own modules.
import assert from "node:assert/strict";
import { test } from "node:test";
import { executable, Running, startVault, Terraform } from "../testing/index.ts";
import { DEFAULT_CLI, titleOf } from "../testing/programs/pinned.ts";
import { awsOnLoopback, startAws } from "../testing/servers/aws.ts";
import { findLeaks, newMarker } from "../testing/terraform/leak-search.ts";
import { officialMirror } from "../testing/terraform/official-mirror.ts";
import { codeBlocksOf, follow, switchingUser } from "../testing/terraform/switching-user.ts";

const SCAN = "terraform-provider-tlsvault scan";
const FOUND = 2;
const SECRET = newMarker();

const parameter = (name, value) => `
  resource "aws_ssm_parameter" "${name}" {
    name = "${name}"
    type = "String"
    ${value}
  }`;

const ESTATE = `
  resource "aws_iam_user" "u" { name = "deploy" }
  resource "aws_iam_access_key" "k" { user = aws_iam_user.u.name }
  resource "aws_secretsmanager_secret" "s" { name = "app" }
  resource "aws_secretsmanager_secret_version" "v" {
    secret_id     = aws_secretsmanager_secret.s.id
    secret_string = "${SECRET}"
  }
  ${parameter("stored", `value = "${SECRET}"`)}
  ${parameter("write_only", `value_wo = "${SECRET}"\nvalue_wo_version = 1`)}
  ${parameter("setting", 'insecure_value = "info"')}
  data "aws_ssm_parameter" "read" { name = aws_ssm_parameter.stored.name }
  output "key" {
    value     = aws_iam_access_key.k.secret
    sensitive = true
  }`;

// Each command starts a provider of more than a gigabyte, so `make test-matrix` is left to vary the CLI.
test(`${titleOf(DEFAULT_CLI)}: the manual's recipe finds in an AWS plan what the apply then stores`, async () => {
  const credentials = { AWS_ACCESS_KEY_ID: "made-up", AWS_SECRET_ACCESS_KEY: "made-up", AWS_REGION: "us-east-1" };
  const tf = await switchingUser(DEFAULT_CLI, { ...awsOnLoopback((await startAws()).address), ...credentials });
  tf.env.TF_CLI_ARGS_init = `-plugin-dir=${officialMirror(["aws"])}`;
  await tf.write(ESTATE).run("init");
  const recipe = codeBlocksOf("docs/scan.md").find((code) => code.includes("--all"));
  const planned = (await follow(tf, `${recipe.trim()} --json`, FOUND)).stdout;
  const { findings } = JSON.parse(planned);
  assert.deepEqual(
    findings.map(({ address, attribute, advice }) => `${address} ${attribute}: ${advice.split(/,| instead/)[0]}`),
    [
      "aws_iam_access_key.k secret: Use a write-only argument",
      "aws_iam_access_key.k ses_smtp_password_v4: Use a write-only argument",
      "aws_secretsmanager_secret_version.v secret_string: Pass it to secret_string_wo",
      "aws_ssm_parameter.stored value: Pass it to value_wo",
      "data.aws_ssm_parameter.read value: Use the ephemeral aws_ssm_parameter",
      "output.key value: Remove the output",
    ],
  );

  await tf.write(planned, "baseline.json").run("apply", "saved.plan");
  const scan = async (flags, code) => (await follow(tf, `${SCAN} terraform.tfstate ${flags}`, code)).stdout;
  assert.deepEqual(JSON.parse(await scan("--all --schema schema.json --json", FOUND)).findings, findings);
  await scan("--all --schema schema.json --baseline baseline.json", 0);
  const printed = [planned, await scan("", 0), await scan("--all --sarif", FOUND)];
  assert.match(printed[1], /^Marked as sensitive.*aws_iam_access_key\.k: secret/s);
  const secrets = Object.entries({ SECRET, key: tf.outputs.key });
  assert.deepEqual(findLeaks(secrets, [["output", Buffer.from(printed.join(""))]]), []);
});

const vault = await startVault();

const call = (name, more = "") => `
  module "${name}" {
    source    = "../../modules/${name}"
    mount     = var.mount
    name      = "${name}"
    algorithm = "ED25519"
    ${more}
  }`;

for (const [folder, more] of [
  // This one calls the certificate module, and gets the other two as well.
  ["private-ca", call("vault-key") + call("key", "ephemeral_key = true")],
  ["generated-password", ""],
  ["resources/vault_kv_password", ""],
  ["resources/vault_kv_private_key", ""],
  ["resources/vault_kv_secret_field", ""],
  ["resources/vault_kv_secret_v2", ""],
]) {
  test(`scan --all passes the plan and the state of ${folder}`, async () => {
    const kv = await vault.kv();
    const example = new Terraform().copy(`terraform/examples/${folder}`).read("main.tf");
    const variables = [...example.matchAll(/^variable "(\w+)" \{[^}]*ephemeral/gm)].map(([, name]) => [
      `TF_VAR_${name}`,
      SECRET,
    ]);
    const tf = new Terraform({ env: { ...vault.env, ...Object.fromEntries(variables), TF_VAR_mount: kv.mount } });
    tf.copy("terraform/modules", "modules");
    await tf.write((example + more).replaceAll("../../", "./").replaceAll('"secret"', `"${kv.mount}"`)).run("get");
    await tf.plan({}, "-out=saved");
    tf.write((await tf.run("show", "-json", "saved")).stdout, "plan.json");
    await tf.apply({}, "saved");
    for (const file of ["plan.json", "terraform.tfstate"]) {
      const { stdout } = await new Running([executable, "scan", "--all", file], { cwd: tf.dir, env: {} }).done;
      assert.match(stdout, /^No secrets found/);
    }
  });
}
