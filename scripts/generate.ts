// Writes src/gen/ from proto/.
import { execFileSync } from "node:child_process";
import { globSync } from "node:fs";
import { delimiter, join } from "node:path";
import { root } from "./paths.ts";
import { contents, whenChanged } from "./stamp.ts";

export function generate(): void {
  const sources = globSync(["buf*.yaml", "proto/**/*.proto"], { cwd: root }).sort();
  whenChanged(join(root, "src", "gen"), contents("package-lock.json", ...sources), () => {
    const env = { ...process.env, PATH: [join(root, "node_modules", ".bin"), process.env.PATH].join(delimiter) };
    execFileSync("buf", ["generate"], { cwd: root, env, stdio: "inherit" });
  });
}

if (import.meta.main) generate();
