import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { scratchFolder } from "../../testing/index.ts";
import { bundle } from "./bundle.ts";

test("what only import() reaches stays out of the script, and shares its modules with the rest", async () => {
  const folder = scratchFolder();
  const files = {
    "shared.js": "export class Shared {}",
    "late.js": 'import { Shared } from "./shared.js"; export const made = new Shared(), text = "only late";',
    "library.cjs": 'exports.separator = require("node:path").posix.sep;',
    "main.js": `import { Shared } from "./shared.js";
      report(async () => {
        const [{ made }, library] = [await import("./late.js"), await import("./library.cjs")];
        return [made instanceof Shared, library.separator, library.default.separator].join();
      });`,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const { script, lateParts } = await bundle(join(folder, "main.js"));
  assert.doesNotMatch(script, /only late|posix/);

  const sea = { getAsset: (name) => lateParts[name] };
  const getBuiltinModule = (name) => (name === "node:sea" ? sea : process.getBuiltinModule(name));
  const later = await new Promise((report) => runInNewContext(script, { process: { getBuiltinModule }, report }));
  assert.equal(await later(), "true,/,/");
});
