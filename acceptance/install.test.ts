// Installs as a user does: into an empty home directory, then `terraform init`, with no Node on Terraform's PATH.
import assert from "node:assert/strict";
import { createPrivateKey } from "node:crypto";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import {
  executable,
  newUser,
  Running,
  requiredProviders,
  root,
  scratchFolder,
  startVault,
  usersEnvironment,
} from "../testing/index.ts";

const vault = await startVault();

async function command(tf, program, ...args) {
  return (await new Running([program, ...args], { cwd: tf.dir, env: tf.env }).done).succeeded().stdout;
}

async function runKeyModule(tf) {
  const kv = await vault.kv();
  Object.assign(tf.copy("terraform/modules/key").env, vault.env);
  await tf.run("init");
  await tf.converge({ mount: kv.mount, name: "service", algorithm: "ED25519", ephemeral_key: true });
  const key = (await kv.get("service")).private_key;
  assert.equal(createPrivateKey(key).asymmetricKeyType, "ed25519");
  assert.deepEqual(tf.storedIn(key), []);
}

/** The HCL block of that name in what a command printed. */
const printedBlock = (text, name) => new RegExp(`^( *)${name} \\{$.*?^\\1\\}$`, "ms").exec(text)[0];

test("after install the key module runs, and uninstall leaves the home directory empty", async () => {
  const tf = newUser();
  assert.equal(await command(tf, executable, "install"), await command(tf, executable, "install"));
  await runKeyModule(tf);
  await command(tf, executable, "uninstall");
  assert.deepEqual(readdirSync(tf.home), []);
});

test("the printed block works as it is, and so do the addresses that it leaves out", async () => {
  const tf = newUser();
  const advice = await command(tf, executable, "install");
  assert.doesNotMatch(advice, /\/random/);
  tf.write(printedBlock(advice, "terraform"));
  tf.write(
    `${requiredProviders("tlsvault", "random")}
    resource "tls_private_key" "a" {
      provider  = tlsvault
      algorithm = "ED25519"
    }`,
    "single/main.tf",
  );
  tf.write('module "single" { source = "./single" }', "single.tf");
  const { stdout } = await tf.run("init", "-no-color");
  assert.deepEqual(stdout.match(/(?<=Installed terraform\.local\/tlsvault\/)\w+/g).sort(), [
    "random",
    "tls",
    "tlsvault",
    "vault",
  ]);
  await tf.apply();
  assert.match(tf.attributes("module.single.tls_private_key.a").public_key_openssh, /^ssh-ed25519 /);
});

for (const [cli, configFile, registry] of [
  ["terraform", ".terraformrc", "registry.terraform.io"],
  ["tofu", ".tofurc", "registry.opentofu.org"],
]) {
  test(`the advice for a provider_installation block in ${configFile} makes ${cli} init work`, async () => {
    const tf = newUser(cli).write(requiredProviders("tls"));
    const configure = (inside) => writeFileSync(join(tf.home, configFile), `provider_installation {\n${inside}\n}\n`);
    configure(`filesystem_mirror { path = "${scratchFolder()}" }`);
    const advice = await command(tf, executable, "install");
    assert.match((await tf.spawn("init", "-no-color").done).stderr, /Failed to .* provider packages/);
    configure(printedBlock(advice, "filesystem_mirror"));
    await tf.run("init");
  });

  test(`a drop-in mirror runs an unchanged configuration under ${cli}, once the lock file's entry is gone`, async () => {
    const tf = newUser(cli).write(`
      terraform {
        required_providers {
          tls   = { source = "hashicorp/tls", version = "~> 4.0" }
          vault = { source = "hashicorp/vault", version = "5.11.0" }
        }
      }
      resource "tls_private_key" "a" { algorithm = "ED25519" }`);
    const advice = await command(tf, executable, "install", "--dir", "my providers", "--drop-in");
    assert.deepEqual(readdirSync(tf.home), []);
    tf.write(printedBlock(advice, "provider_installation"), "cli.tfrc");
    tf.env.TF_CLI_CONFIG_FILE = join(tf.dir, "cli.tfrc");

    const official = `provider "${registry}/hashicorp/tls" {\nversion = "4.4.0"\nhashes = ["h1:${"A".repeat(43)}="]\n}`;
    tf.write(official, ".terraform.lock.hcl");
    assert.match((await tf.spawn("init", "-no-color").done).stderr, /checksums/);
    tf.write("", ".terraform.lock.hcl");
    await tf.run("init");
    await tf.apply();
    assert.equal(tf.state.resources[0].provider, `provider["${registry}/hashicorp/tls"]`);
  });
}

test("the npm tarball installs with the machine's own Node, and the provider outlives node_modules", async () => {
  const project = scratchFolder("project");
  const npm = async (cwd, ...args) =>
    (await new Running(["npm", ...args], { cwd, env: usersEnvironment() }).done).succeeded();
  const tarball = (await npm(root, "pack", "--pack-destination", project)).stdout.trim().split("\n").at(-1);
  await npm(project, "install", "--prefix", project, "--prefer-offline", "--no-audit", `./${tarball}`);
  assert.deepEqual(readdirSync(join(project, "node_modules/terraform-provider-tlsvault/dist")), [
    "THIRD-PARTY-LICENSES.txt",
    "terraform-provider-tlsvault",
  ]);
  const tf = newUser();
  await command(tf, join(project, "node_modules/.bin/terraform-provider-tlsvault"), "install");
  rmSync(project, { recursive: true });
  await runKeyModule(tf);
});
