import assert from "node:assert/strict";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { scratchFolder } from "../processes/cleanup.ts";
import { filesIn } from "./leak-search.ts";

function folderWith(...files) {
  const folder = scratchFolder();
  for (const file of files) {
    fs.mkdirSync(dirname(join(folder, file)), { recursive: true });
    fs.writeFileSync(join(folder, file), `in ${file}`);
  }
  return folder;
}

test("a folder or file that goes during the walk hides none of the others", (t) => {
  const folder = folderWith("a/kept", "b/gone", "c/gone", "c/kept", "d");
  const list = fs.readdirSync;
  const goesOnceListed = { [folder]: "b", [join(folder, "c")]: "gone" };
  t.mock.method(fs, "readdirSync", (path, options) => {
    const entries = list(path, options);
    if (goesOnceListed[path]) fs.rmSync(join(path, goesOnceListed[path]), { recursive: true });
    return entries;
  });
  const found = filesIn("tmp", folder).map(([place, bytes]) => `${place}: ${bytes}`);
  assert.deepEqual(found.sort(), ["tmp/a/kept: in a/kept", "tmp/c/kept: in c/kept", "tmp/d: in d"]);
});

test("a folder that was never there, or a file that cannot be read, fails the search", (t) => {
  const folder = folderWith("a/locked");
  assert.throws(() => filesIn("tmp", join(folder, "misspelt")), { code: "ENOENT" });
  t.mock.method(fs, "readFileSync", () => {
    throw Object.assign(new Error("permission denied"), { code: "EACCES" });
  });
  assert.throws(() => filesIn("tmp", folder), { code: "EACCES" });
});
