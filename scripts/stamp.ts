import { hash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { root } from "./paths.ts";

/** Runs `make` unless `output` was last made from the same inputs. Contents count, and times do not. */
export function whenChanged(output: string, inputs: string[], make: () => void): void {
  const stamp = join(root, "build", "stamps", hash("sha256", output));
  const digest = hash("sha256", JSON.stringify(inputs));
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;
  rmSync(stamp, { force: true });
  make();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
}

export function contents(...files: string[]): string[] {
  return files.map((file) => readFileSync(join(root, file), "utf8"));
}
