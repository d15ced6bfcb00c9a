// Builds the executable for this machine: build.ts [ENTRY OUTPUT]
import { globSync } from "node:fs";
import { relative, resolve } from "node:path";
import { bundle } from "./executable/bundle.ts";
import { hostTarget, packageExecutable } from "./executable/package.ts";
import { generate } from "./generate.ts";
import { executable, root } from "./paths.ts";
import { contents, whenChanged } from "./stamp.ts";

/** Paths are relative to the repository. The entry point must start itself through `launch`. Returns the output. */
export async function build(entry = "src/main.ts", output = executable): Promise<string> {
  const file = resolve(root, output);
  generate();
  const bundled = await bundle(entry);
  const recipe = contents(...globSync("scripts/executable/*", { cwd: root }).sort());
  whenChanged(file, [JSON.stringify(bundled), process.execPath, process.version, ...recipe], () => {
    packageExecutable(bundled, hostTarget(), file);
    // Standard output is left to `npm pack`, which runs this and then prints the tarball's name.
    console.error(`Built ${relative(root, file)}`);
  });
  return file;
}

if (import.meta.main) await build(process.argv[2], process.argv[3]);
