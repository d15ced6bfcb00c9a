import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { VERSION } from "../src/common/version.ts";
import { executable, Running, root, scratchFolder } from "../testing/index.ts";

const home = scratchFolder("home");
/** With no PATH, and so with no Node. */
const run = (...args) => new Running([executable, ...args], { cwd: home, env: { HOME: home } }).done;

test("started by hand, it says what it is and how to install it", async () => {
  const { code, stdout, stderr } = await run();
  assert.deepEqual([code, stdout], [1, ""]);
  assert.match(stderr, /is a Terraform provider.*terraform-provider-tlsvault install/s);
});

test("version prints the package's version", async () => {
  assert.equal((await run("version")).succeeded().text, `terraform-provider-tlsvault ${VERSION}\n`);
});

test("everything has --help, which does nothing else", async () => {
  for (const command of [[], ["scan"], ["install"], ["uninstall"], ["version"], ["--debug"]]) {
    assert.match((await run(...command, "--help")).succeeded().stdout, /^Usage: terraform-provider-tlsvault/);
  }
  assert.deepEqual(readdirSync(home), []);
});

for (const [args, error] of [
  [["instal"], /Unknown command "instal"/],
  [["constructor"], /Unknown command/],
  [["--inspect"], /Unknown option "--inspect"/],
  [["install", "--force"], /Unknown option "--force"/],
  [["install", "--constructor"], /Unknown option/],
  [["install", "somewhere"], /Unexpected argument "somewhere"/],
  [["install", "--dir"], /--dir needs a folder/],
  [["install", "--dir="], /--dir needs a folder/],
  [["install", "--dir", "--drop-in"], /--dir needs a folder/],
  [["install", "--dir=a", "--drop-in=false"], /--drop-in takes no value/],
  [["install", "--drop-in"], /--drop-in needs --dir/],
  [["install", "--dir", "/dev/null/mirror"], /Cannot write to \/dev\/null\/mirror: not a directory/],
  [["scan", "a", "b"], /Unexpected argument "b"/],
  [["scan", "--hcl", "--mount"], /--mount needs a mount's path/],
  [["scan", "missing.tfstate"], /Cannot read missing.tfstate/],
  [["scan"], /Empty input/],
  [["uninstall", "--all"], /Unknown option "--all"/],
]) {
  test(`${args.join(" ")} is a one-line error`, async () => {
    const { code, text } = await run(...args);
    assert.equal(code, 1);
    assert.match(text, error);
    assert.match(text, /^.*\n$/);
    assert.deepEqual(readdirSync(home), []);
  });
}

test("the executable holds neither the paths nor the environment of its build", () => {
  const bytes = readFileSync(executable);
  // PATH is the only variable of the builder's that reaches the snapshot's process, and starts with node_modules.
  for (const path of [join(root, "node_modules"), join(root, "src/main.ts"), process.execPath])
    assert.ok(!bytes.includes(path), path);
});

test("an empty HOME is an error, and does not mean the current folder", async () => {
  const { code, text } = await new Running([executable, "install"], { cwd: home, env: { HOME: "" } }).done;
  assert.deepEqual([code, readdirSync(home)], [1, []]);
  assert.match(text, /^No home directory.*\n$/);
});
