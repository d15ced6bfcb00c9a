// Asks Terraform or OpenTofu for its version, the state and the providers' schemas. None of that changes anything.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { errorCode, Failure } from "../common/failure.ts";

export interface Cli {
  /** As the user would type it. */
  readonly name: string;
  readonly isTofu: boolean;
  run(...args: string[]): Buffer;
}

/** Write-only arguments came with this release of both. */
const LEAST_MINOR = 11;

function start(program: string, dir: string, args: string[]) {
  const env = { ...process.env, CHECKPOINT_DISABLE: "1", TF_INPUT: "0" };
  // A relative path is meant from here, and not from the configuration's folder.
  const command = basename(program) === program ? program : resolve(program);
  return spawnSync(command, args, { cwd: dir, env, stdio: ["ignore", "pipe", "pipe"], maxBuffer: Infinity });
}

/** Only the summaries of its errors are passed on, since the rest may quote the configuration or the state. */
function failureOf(name: string, args: string[], output: string): Failure {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these commands do not all take -no-color.
  const text = output.replace(/\x1b\[[\d;]*m|[│╷╵]/g, "");
  const summaries = [...new Set([...text.matchAll(/^\s*Error: (.*)/gm)].map(([, summary]) => summary))].join("; ");
  const said = `\`${[name, ...args].join(" ")}\` failed${summaries ? `: ${summaries.replace(/\.$/, "")}` : ""}.`;
  const needsInit = /(terraform|tofu)\s+init|unavailable\s+provider|no\s+package\s+for|not\s+installed/i.test(text);
  return needsInit
    ? new Failure("Not initialised", `${said} Run \`${name} init\` first.`)
    : new Failure(`${name} failed`, `${said} Run it to see why.`);
}

/** Whether it was OpenTofu that initialised a folder. The other program would not find its providers. */
export function usesTofu(dir: string): boolean {
  const lock = join(dir, ".terraform.lock.hcl");
  return existsSync(lock) && readFileSync(lock, "utf8").includes('provider "registry.opentofu.org/');
}

export function findCli(program: string | undefined, dir: string): Cli {
  for (const name of program ? [program] : usesTofu(dir) ? ["tofu", "terraform"] : ["terraform", "tofu"]) {
    const { stdout, error } = start(name, dir, ["version"]);
    if (errorCode(error) === "ENOENT") continue;
    const [title, product, major, minor] = /^(Terraform|OpenTofu) v(\d+)\.(\d+)\S*/m.exec(String(stdout)) ?? [];
    if (!title) throw new Failure(`Cannot run ${name}`, `\`${name} version\` names neither Terraform nor OpenTofu.`);
    if (Number(major) < 1 || (Number(major) === 1 && Number(minor) < LEAST_MINOR)) {
      throw new Failure(`${title} is too old`, `write-only arguments need 1.${LEAST_MINOR} or later.`);
    }
    function run(...args: string[]): Buffer {
      const { status, stdout, stderr } = start(name, dir, args);
      if (status !== 0) throw failureOf(name, args, `${stderr}`);
      return stdout;
    }
    return { name, isTofu: product === "OpenTofu", run };
  }
  throw new Failure(
    `Cannot find ${program ?? "terraform or tofu"}`,
    "name the program with --cli, or give --state and --schema.",
  );
}
