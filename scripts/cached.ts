import { existsSync, mkdirSync, mkdtempSync, renameSync } from "node:fs";
import { join } from "node:path";
import { root } from "./paths.ts";
import { removingAfterwards } from "./temporary.ts";

/** Where everything that is downloaded goes, apart from npm's packages. Git ignores it. */
export const toolsFolder = join(root, ".tools");

/** The folder `.tools/<name>`, which `fill` makes if it is missing. It appears whole or not at all, so runs may race. */
export function cached(name: string, fill: (folder: string) => void): string {
  const folder = join(toolsFolder, name);
  if (existsSync(folder)) return folder;
  mkdirSync(toolsFolder, { recursive: true });
  const partial = mkdtempSync(`${folder}.partial-`);
  try {
    removingAfterwards([partial], () => {
      fill(partial);
      renameSync(partial, folder);
    });
  } catch (error) {
    if (!existsSync(folder)) throw error;
  }
  return folder;
}
