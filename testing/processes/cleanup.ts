// Owns every process and folder that a test makes, so that none outlives it, even if it is killed.
import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import { chmodSync, mkdtempSync, realpathSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

export type Command = [program: string, ...args: string[]];

/** Remembers the last line that it was sent, and runs it when its input closes, which is when this process ends. */
const JANITOR = `
  while read -r line; do last=$line; done
  eval "$last"
  for attempt in 1 2 3; do rm -rf "$1" && break; sleep 1; done`;

const kills = new Set<string>();
let janitor: { folder: string; input: Socket } | undefined;

function startJanitor() {
  const folder = mkdtempSync(join(realpathSync(tmpdir()), "tlsvault-"));
  // Under root, PostgreSQL runs as another user, who must be able to pass through.
  chmodSync(folder, 0o711);
  const shell = spawn("/bin/sh", ["-c", JANITOR, "janitor", folder], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  const input = shell.stdin as Socket;
  shell.unref();
  input.unref();
  return { folder, input };
}

function tellJanitor(): void {
  janitor ??= startJanitor();
  janitor.input.write(`${[...kills].join("; ")}\n`);
}

/** A new, empty folder, which is removed when this process ends. */
export function scratchFolder(prefix = "scratch"): string {
  janitor ??= startJanitor();
  return mkdtempSync(join(janitor.folder, `${prefix}-`));
}

/** Signals a process group. Returns whether it still has a member. */
export function signalGroup(leader: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(-leader, signal);
  } catch {
    return false;
  }
}

/** Starts a program in a process group of its own, which gets `lastSignal` when this process ends. */
export function spawnOwned([program, ...args]: Command, options: SpawnOptions, lastSignal = "KILL"): ChildProcess {
  const child = spawn(program, args, { ...options, detached: true });
  const { pid } = child;
  if (pid === undefined) return child;
  const kill = `kill -${lastSignal} -${pid}`;
  kills.add(kill);
  tellJanitor();
  // Once a group is empty, its number may be given to a stranger.
  const forgetIfEmpty = () => {
    if (signalGroup(pid, 0)) return void setTimeout(forgetIfEmpty, 200).unref();
    kills.delete(kill);
    tellJanitor();
  };
  child.once("exit", forgetIfEmpty);
  return child;
}
