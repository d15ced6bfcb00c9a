// Someone who uses the official providers, has installed ours too, and types the commands of the docs.
import assert from "node:assert/strict";
import { readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { executable, root } from "../../scripts/paths.ts";
import { scratchFolder } from "../processes/cleanup.ts";
import { type Run, Running } from "../processes/run.ts";
import { type CliName, DEFAULT_CLI, type ProviderName, programPath } from "../programs/pinned.ts";
import { officialMirror } from "./official-mirror.ts";
import { Terraform } from "./terraform.ts";

/** The CLI that the matrix chose, and OpenTofu. */
export const BOTH_CLIS = [...new Set<CliName>([DEFAULT_CLI, "tofu"])];

/** The code blocks of a page, in order. */
export const codeBlocksOf = (page: string) =>
  [...readFileSync(join(root, page), "utf8").matchAll(/^```\w+\n(.*?)^```$/gms)].map(([, code = ""]) => code);

let mirrors: Promise<string[]> | undefined;

async function bothMirrors(): Promise<string[]> {
  const ours = scratchFolder("mirror");
  const env = { HOME: scratchFolder("home") };
  (await new Running([executable, "install", "--dir", ours], { env }).done).succeeded();
  return [officialMirror(), ours];
}

/** Their `terraform` is the chosen CLI. `others` are providers that they have besides tls, vault and random. */
export async function switchingUser(
  cli: CliName,
  env: Record<string, string>,
  others: readonly ProviderName[] = [],
): Promise<Terraform> {
  const bin = scratchFolder("bin");
  symlinkSync(programPath(cli), join(bin, "terraform"));
  symlinkSync(executable, join(bin, "terraform-provider-tlsvault"));
  mirrors ??= bothMirrors();
  const TF_CLI_ARGS_init = [...(await mirrors), officialMirror(others)]
    .map((mirror) => `-plugin-dir=${mirror}`)
    .join(" ");
  const PATH = [bin, "/usr/bin", "/bin"].join(delimiter);
  return new Terraform({ cli, executable: false, env: { ...env, PATH, TF_CLI_ARGS_init } });
}

/** Types each line into a shell, answering yes. The last must exit with `code`, and its run is returned. */
export async function follow(tf: Terraform, commands: string, code = 0): Promise<Run> {
  const script = commands.replace(/^terraform (state replace-provider|apply)/gm, "$& -auto-approve");
  const lines = script.trim().split("\n");
  const type = (line = "") => new Running(["/bin/sh", "-c", line], { cwd: tf.dir, env: tf.env }).done;
  for (const line of lines.slice(0, -1)) (await type(line)).succeeded();
  const last = await type(lines.at(-1));
  assert.equal(last.code, code, last.text.slice(-4000));
  return last;
}
