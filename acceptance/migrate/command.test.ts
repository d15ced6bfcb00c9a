// migrate's diff, its exit codes, and its errors, none of which changes a file.
import assert from "node:assert/strict";
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { executable, newUser, Running } from "../../testing/index.ts";
import { programPath } from "../../testing/programs/pinned.ts";
import { resource, stateOf } from "../../testing/terraform/made-up-state.ts";

const WORD = "made-up-password-of-some-length";
const PASSWORD = 'resource "random_password" "p" {\n  length = 20\n}\n';
const FILES = ["--state", "state.json", "--schema", "schema.json"];

/** A folder with a password in the root and one in a module, and no Terraform on PATH. */
function folder(files = {}) {
  const state = stateOf(
    [{}, { module: "module.m" }].map((where) => resource("random_password.p", { result: WORD }, where)),
  );
  const all = {
    "main.tf": `${PASSWORD}\nmodule "m" {\n  source = "./my module"\n}\n`,
    "my module/main.tf": PASSWORD,
    "state.json": state,
    "schema.json": '{"format_version":"1.0"}',
    ...files,
  };
  const tf = newUser();
  for (const [name, content] of Object.entries(all)) tf.write(content, name);
  const contents = () =>
    readdirSync(tf.dir, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => [name, readFileSync(join(parentPath, name), "latin1")]);
  const migrate = (...args) => new Running([executable, "migrate", ...args], { cwd: tf.dir, env: tf.env }).done;
  return { tf, contents, migrate };
}

test("the diff makes the same change as --write, and a second run makes none", async () => {
  const { tf, contents, migrate } = folder({
    "my module/main.tf": `\ufeff${PASSWORD.replaceAll("\n", "\r\n").trim()}`,
  });
  const before = contents();
  const shown = (await migrate("--mount", "kv", ...FILES)).succeeded();
  assert.deepEqual(contents(), before);
  assert.match(shown.stderr, /^Moves.*with --write.*terraform apply.*Older copies/s);
  assert.ok(!shown.text.includes(WORD));

  const patch = (...flags) =>
    new Running(["/bin/sh", "-c", `patch -p1 ${flags.join(" ")} <<'END'\n${shown.stdout}END`], {
      cwd: tf.dir,
      env: process.env,
    }).done;
  (await patch()).succeeded();
  const patched = contents();
  (await patch("--reverse")).succeeded();
  chmodSync(join(tf.dir, "main.tf"), 0o640);
  for (const said of [/Changed 2 files/, /No file needs a change/]) {
    const { stdout, stderr } = (await migrate("--mount", "kv", "--write", ...FILES)).succeeded();
    assert.deepEqual([contents(), stdout], [patched, ""]);
    assert.match(stderr, said);
  }
  assert.equal(statSync(join(tf.dir, "main.tf")).mode & 0o777, 0o640);
});

test("it exits with 2 if a secret stays, and still moves the others", async () => {
  const { tf, migrate } = folder({ "out.tf": 'output "o" { value = random_password.p.result }\n' });
  const { code, stderr } = await migrate(tf.dir, "--mount", "kv", "--write", ...FILES);
  assert.equal(code, 2);
  assert.match(stderr, /Stays\n {2}random_password.p \(main.tf:1\)\n {4}output.o \(out.tf:1\).*-chdir=/s);
  assert.deepEqual(
    [tf.read("main.tf").includes(PASSWORD), tf.read("my module/main.tf").includes(PASSWORD)],
    [true, false],
  );
});

test("a comment that is not UTF-8 keeps its bytes, and a file that is a link is left", async () => {
  const { tf, migrate } = folder({
    "main.tf": Buffer.from(`# M\xfcller\n${PASSWORD}module "m" { source = "./linked" }\n`, "latin1"),
  });
  mkdirSync(join(tf.dir, "linked"));
  symlinkSync("../my module/main.tf", join(tf.dir, "linked/main.tf"));
  assert.match((await migrate("--mount", "kv", "--write", ...FILES)).stderr, /linked\/main.tf:1\): Its file is a link/);
  assert.match(readFileSync(join(tf.dir, "main.tf"), "latin1"), /# M\xfcller\nresource "vault_kv_password"/);
  assert.equal(tf.read("my module/main.tf"), PASSWORD);
});

// A name this long is allowed, but not the longer one of the copy that is written beside it, whoever runs the test.
const UNWRITABLE = `my module/${"z".repeat(250)}.tf`;
const cli = (name = "terraform") => ["--mount", "kv", "--cli", programPath(name)];
const given = ["--mount", "kv", ...FILES];

for (const [title, files, args, error] of [
  ["no mount", {}, FILES, /needs --mount/],
  ["no such folder", {}, ["nowhere", ...given], /Cannot read nowhere/],
  [
    "a file that does not parse",
    { "my module/b.tf": "locals {\n  a = 1\n}\n\nlocals {\n  b = \n" },
    given,
    /Cannot parse my module\/b.tf:6/,
  ],
  ["JSON that does not parse", { "b.tf.json": "{" }, given, /Cannot parse b.tf.json/],
  ["a file with old Mac line ends", { "b.tf": "# A.\rlocals {}\r" }, given, /b.tf: its lines end in CR/],
  ["UTF-16", { "b.tf": Buffer.from("locals {}", "utf16le") }, given, /b.tf: it is not UTF-8/],
  ["a module that calls itself", { "b.tf": 'module "b" { source = "./" }' }, given, /calls itself/],
  [
    "a module that is not installed",
    { "b.tf": 'module "b" { source = "a/b/c" }' },
    given,
    /Not initialised: the module b/,
  ],
  ["providers that are not installed", {}, cli(), /Not initialised/],
  ["a state with nothing in it", { "state.json": stateOf([]) }, given, /Empty state/],
  ["no state at all", { "state.json": "" }, given, /Empty state/],
  ["a state in the place of the schema", { "schema.json": stateOf([]) }, given, /Not a schema/],
  ["an old CLI", {}, cli("terraform-1.10"), /Terraform v1.10.3 is too old.*1\.11/],
  ["no CLI", {}, ["--mount", "kv"], /Cannot find terraform or tofu/],
  [
    "a last file that cannot be written",
    { "my module/main.tf": "", [UNWRITABLE]: PASSWORD },
    given,
    /Cannot write my module\/z+\.tf/,
  ],
]) {
  test(`${title} is an error that names the cause, and changes no file`, async () => {
    const { contents, migrate } = folder(files);
    const before = contents();
    const { code, stdout, stderr } = await migrate("--write", ...args);
    assert.deepEqual([code, stdout, contents()], [1, "", before]);
    assert.match(stderr, error);
  });
}
