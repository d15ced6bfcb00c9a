// `terraform destroy` first makes an ordinary plan, only to refresh. The protocol does not tell that plan from any other.
import { readFileSync } from "node:fs";

/** Takes the arguments of Terraform or OpenTofu, after the program's name. */
export function asksToDestroy(args: readonly string[]): boolean {
  const command = args.find((arg) => !arg.startsWith("-"));
  const lastFlag = args.findLast((arg) => /^--?destroy(=|$)/.test(arg)) ?? "";
  return command === "destroy" || /^--?destroy(=true)?$/.test(lastFlag);
}

/** Only Linux shows another process's arguments one by one. Elsewhere this is false. */
export function isDestroying(parent = process.ppid): boolean {
  try {
    return asksToDestroy(readFileSync(`/proc/${parent}/cmdline`, "utf8").split("\0").slice(1));
  } catch {
    return false;
  }
}
