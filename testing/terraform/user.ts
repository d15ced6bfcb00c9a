// What someone has who has not got our development set-up.
import { delimiter } from "node:path";
import { scratchFolder } from "../processes/cleanup.ts";
import { DEFAULT_CLI } from "../programs/pinned.ts";
import { Terraform } from "./terraform.ts";

/** The caller's environment, with its npm settings, but with the machine's own Node in place of ours. */
export function usersEnvironment(): NodeJS.ProcessEnv {
  const PATH = process.env.PATH?.split(delimiter).filter((folder) => !folder.includes("node_modules"));
  return { ...process.env, PATH: PATH?.join(delimiter) };
}

/** A working directory with an empty home, no CLI configuration, and nothing on PATH: no Node in particular. */
export function newUser(cli = DEFAULT_CLI): Terraform {
  return new Terraform({ cli, executable: false, env: { PATH: scratchFolder("bin") } });
}
