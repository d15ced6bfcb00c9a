// A team shares a lock file, so one commit has to give one executable, whoever builds it.
import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { copyFileSync, cpSync, readFileSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { test } from "node:test";
import { build } from "../scripts/build.ts";
import { executable, newUser, Running, requiredProviders, root, scratchFolder } from "../testing/index.ts";

const SOURCES = [
  "Makefile",
  "package.json",
  "package-lock.json",
  "tsconfig.json",
  "buf.gen.yaml",
  "proto",
  "scripts",
  "src",
];

const run = async (command, options) => (await new Running(command, options).done).succeeded().stdout;

/** Builds as a teammate would: in other folders, in another time zone and language, and with Node in another place. */
async function buildElsewhere() {
  const clone = join(scratchFolder(), "a teammate's clone");
  const filter = (path) => path !== join(root, "src", "gen");
  for (const name of SOURCES) cpSync(join(root, name), join(clone, name), { recursive: true, filter });
  symlinkSync(join(root, "node_modules"), join(clone, "node_modules"));
  const node = join(scratchFolder(), "nodejs");
  copyFileSync(process.execPath, node);
  const env = { PATH: process.env.PATH, TMPDIR: scratchFolder("other"), TZ: "Asia/Tokyo", LANG: "tr_TR.UTF-8" };
  await run(["make", "build", `NODE_BINARY=${node}`], { cwd: clone, env });
  return join(clone, relative(root, executable));
}

const teammates = await buildElsewhere();

test("two builds of one commit are the same bytes", () => {
  assert.equal(hash("sha256", readFileSync(teammates)), hash("sha256", readFileSync(executable)));
});

for (const cli of ["terraform", "tofu"]) {
  test(`${cli} accepts a lock file from one build with the other installed`, async () => {
    const [first, second] = [newUser(cli), newUser(cli)];
    for (const [tf, program] of [
      [first, executable],
      [second, teammates],
    ]) {
      tf.write(`${requiredProviders("tls")}resource "tls_private_key" "a" { algorithm = "ED25519" }`);
      await run([program, "install"], { env: tf.env });
    }
    await first.run("init");
    await second.write(first.read(".terraform.lock.hcl"), ".terraform.lock.hcl").run("init", "-lockfile=readonly");
    assert.deepEqual((await second.plan()).actions, { "tls_private_key.a": "create" });
  });
}

test("the seeds that make a build repeatable do not reach the running program", async () => {
  const entry = "testing/driver/seeds-main.ts";
  const twice = (...command) => Promise.all([1, 2].map(async () => JSON.parse(await run(command, { env: {} }))));
  const [fixed, fixedAgain] = await twice(process.execPath, "--random-seed=42", "--hash-seed=42", join(root, entry));
  assert.deepEqual(fixed, fixedAgain, "the probe must be able to see fixed seeds");

  const [first, second] = await twice(await build(entry, "build/seeds"));
  assert.notEqual(first.random, second.random);
  assert.notEqual(first.order, second.order);
});
