import assert from "node:assert/strict";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { parse } from "../../testing/migrate/in-memory.ts";
import { scratchFolder } from "../../testing/processes/cleanup.ts";
import { foldersOnDisk, nameOfFolder, writeAll } from "./folders.ts";
import { usesTofu } from "./terraform.ts";

function folderWith(...names) {
  const dir = scratchFolder("configuration");
  for (const name of names) fs.writeFileSync(join(dir, name), name.endsWith("json") ? "{}" : "# Old.\n");
  const filesFor = (isTofu) => foldersOnDisk(dir, parse, isTofu).filesIn(".");
  const contents = () => fs.readdirSync(dir).map((name) => fs.readFileSync(join(dir, name), "utf8"));
  return { dir, filesFor, contents, changes: filesFor(false).map((file) => ({ file, text: "# New.\n" })) };
}

test("each CLI's own files are read, and no hidden one", () => {
  const { filesFor } = folderWith("a.tf", "a.tofu", "b.tf.json", ".c.tf", "d.tf~", "e.tfvars");
  const paths = [false, true].map((isTofu) => filesFor(isTofu).map(({ path }) => path));
  assert.deepEqual(paths, [
    ["a.tf", "b.tf.json"],
    ["a.tofu", "b.tf.json"],
  ]);
});

test("a file that changed in the meantime stops every write", () => {
  const { dir, changes, contents } = folderWith("a.tf", "b.tf");
  fs.writeFileSync(join(dir, "b.tf"), "# Edited.\n");
  assert.throws(() => writeAll(dir, changes), /b.tf has just changed/);
  assert.deepEqual(contents(), ["# Old.\n", "# Edited.\n"]);
});

test("if the last rename fails, the files before it are put back", (t) => {
  const { dir, changes, contents } = folderWith("a.tf", "b.tf");
  const rename = t.mock.method(fs, "renameSync");
  rename.mock.mockImplementationOnce(() => {
    throw Object.assign(new Error(), { code: "EBUSY" });
  }, 1);
  syncBuiltinESMExports();
  assert.throws(() => writeAll(dir, changes), /Cannot write b.tf.*EBUSY/);
  assert.deepEqual(contents(), ["# Old.\n", "# Old.\n"]);
});

test("configurations in one repository get different names, though their folders have the same", () => {
  const top = join(scratchFolder("repositories"), "infra");
  const folders = ["prod/db", "test/db", "本番", "開発", "a ${b}", ""];
  for (const folder of [".git", ...folders]) fs.mkdirSync(join(top, folder), { recursive: true });
  assert.deepEqual(
    folders.map((folder) => nameOfFolder(join(top, folder))),
    ["infra/prod/db", "infra/test/db", "infra/本番", "infra/開発", "infra/a_b_", "infra"],
  );
});

test("a file that another module links to is shared, as the link is", () => {
  const { dir } = folderWith("a.tf", "b.tf");
  fs.mkdirSync(join(dir, "m"));
  fs.symlinkSync("../a.tf", join(dir, "m", "a.tf"));
  const folders = foldersOnDisk(dir, parse, false);
  assert.deepEqual([".", "m"].flatMap(folders.filesIn).map(folders.isLinked), [true, false, true]);
});

test("a stray word does not become the type of the block below it", () => {
  const { dir, filesFor } = folderWith("a.tf");
  fs.writeFileSync(join(dir, "a.tf"), 'variable /* a\n b */ "a" {}\nstray\nvariable "b" {}\n');
  assert.throws(() => filesFor(false), /Cannot parse a.tf:3/);
});

test("the lock file tells which CLI a folder belongs to", () => {
  const { dir } = folderWith();
  const answers = ["terraform.io", "opentofu.org"].map((host) => {
    fs.writeFileSync(join(dir, ".terraform.lock.hcl"), `provider "registry.${host}/hashicorp/tls" {}\n`);
    return usesTofu(dir);
  });
  assert.deepEqual(answers, [false, true]);
});
