// What the protocol does not say of the Terraform command that has started this process.
import { hash } from "node:crypto";
import { readFileSync } from "node:fs";

/** Takes the arguments of Terraform or OpenTofu, after the program's name. */
export function asksToDestroy(args: readonly string[]): boolean {
  const command = args.find((arg) => !arg.startsWith("-"));
  const lastFlag = args.findLast((arg) => /^--?destroy(=|$)/.test(arg)) ?? "";
  return command === "destroy" || /^--?destroy(=true)?$/.test(lastFlag);
}

/** Only Linux has these files. Elsewhere this is empty. */
function readOfProcess(id: number, file: string): string {
  try {
    return readFileSync(`/proc/${id}/${file}`, "utf8");
  } catch {
    return "";
  }
}

/** `terraform destroy` first makes an ordinary plan, only to refresh, which looks like any other. */
export const isDestroying = (parent = process.ppid) =>
  asksToDestroy(readOfProcess(parent, "cmdline").split("\0").slice(1));

/** Counted from the field after the program's name, which is in brackets and may hold anything. */
const START_TIME_FIELD = 19;

/** In a container, Terraform has the same process id each time, so the time of its start counts too. */
export function idOfCommand(parent = process.ppid): string {
  const startTime = readOfProcess(parent, "stat").split(") ").at(-1)?.split(" ")[START_TIME_FIELD];
  return hash("sha256", `${parent} ${startTime}`).slice(0, 12);
}
