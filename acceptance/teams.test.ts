// Runs what docs/installing.md tells teams. Lock files and mirrors are in reproducible.test.ts and release.test.ts.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { executable, newUser, Running, root, scratchFolder, startVault } from "../testing/index.ts";
import { officialProvider, programPath } from "../testing/programs/pinned.ts";
import { mirrorAtDropInAddresses } from "../testing/terraform/official-mirror.ts";
import { codeBlocksOf } from "../testing/terraform/switching-user.ts";

const page = readFileSync(join(root, "docs/installing.md"), "utf8");
const blocks = (language) => page.match(new RegExp(`(?<=^\`\`\`${language}\n).*?(?=^\`\`\`$)`, "gms"));
const [dockerfile] = blocks("dockerfile");
const [testFile] = blocks("terraform");
const configuration = codeBlocksOf("README.md").find((code) => code.includes("required_providers"));

const vault = await startVault();
const install = async (env, ...args) => (await new Running([executable, "install", ...args], { env }).done).succeeded();

const libraries = dockerfile.match(/(?<=^ +)\/lib\S+/gm);
const ENTER = ["unshare", "--map-root-user", "--pid", "--kill-child", "--mount-proc"];
const noEmptyRoot =
  (!libraries.every(existsSync) && "the recipe's paths are those of Debian and Ubuntu on amd64") ||
  (spawnSync(ENTER[0], [...ENTER.slice(1), "true"]).status !== 0 && "this user may not make a namespace");

test("the files of the image's recipe are enough in an otherwise empty root", { skip: noEmptyRoot }, async () => {
  const kv = await vault.kv();
  const image = scratchFolder("image");
  const put = (from, to) => cpSync(realpathSync(from), join(image, to));
  put(programPath("terraform"), "bin/terraform");
  put(executable, "usr/local/bin/terraform-provider-tlsvault");
  // What a container's engine provides. With no /tmp for a socket, the provider also has to listen on a port.
  for (const folder of ["dev", "etc", "proc", "work"]) mkdirSync(join(image, folder));
  writeFileSync(join(image, "dev/null"), "");
  writeFileSync(join(image, "etc/hosts"), "127.0.0.1 vault.test\n");
  writeFileSync(join(image, "work/main.tf"), configuration.replace('"secret"', `"${kv.mount}"`));
  const env = {
    ...vault.env,
    VAULT_ADDR: vault.address.replace("127.0.0.1", "vault.test"),
    PATH: "/usr/local/bin:/usr/bin:/bin",
    HOME: "/nowhere",
    CHECKPOINT_DISABLE: "1",
  };
  const inside = (line) => new Running([...ENTER, `--root=${image}`, "--wd=/work", ...line.split(" ")], { env }).done;
  const [installing] = dockerfile.match(/(?<=^RUN )terraform-provider-tlsvault .*/m);

  assert.match((await inside(installing)).stderr, /no such file or directory/i);
  for (const library of libraries) put(library, library);
  for (const line of [installing, "terraform init", "terraform apply -auto-approve"]) (await inside(line)).succeeded();
  assert.match((await kv.get("deploy-key")).private_key, /PRIVATE KEY/);
});

for (const cli of ["terraform", "tofu"]) {
  test(`${cli} test runs the example against a server, and a mock without one`, async () => {
    const kv = await vault.kv();
    const tf = newUser(cli).write(configuration.replace('"secret"', `"${kv.mount}"`));
    await install(tf.env);
    await tf.run("init");
    tf.write('mock_provider "vault" {}\nrun "applies" {}\n', "main.tftest.hcl");
    assert.match((await tf.run("test", "-no-color")).stdout, /1 passed/);
    Object.assign(tf.write(testFile, "main.tftest.hcl").env, vault.env);
    assert.match((await tf.run("test", "-no-color")).stdout, /1 passed/);
    assert.ok(!(await kv.get("deploy-key")));
  });
}

test("a stand-in with a plugin cache of its own leaves other projects alone, and with theirs does not", async () => {
  const project = (cache) => {
    const tf = newUser().write('resource "tls_private_key" "a" { algorithm = "ED25519" }');
    tf.env.TF_PLUGIN_CACHE_DIR = cache;
    return tf;
  };
  const [shared, standIns] = [scratchFolder("cache"), scratchFolder("mirror")];
  const other = project(shared);
  await other.run("init", `-plugin-dir=${mirrorAtDropInAddresses({ tls: officialProvider("tls") })}`);
  const { stdout } = await install(other.env, "--dir", standIns, "--drop-in");
  assert.match(stdout, /^Warning: TF_PLUGIN_CACHE_DIR sets a plugin cache/m);

  await project(scratchFolder("cache")).run("init", `-plugin-dir=${standIns}`);
  await other.validate();
  await project(shared).run("init", `-plugin-dir=${standIns}`);
  assert.match((await other.spawn("plan", "-no-color").done).stderr, /checksums/);
});
