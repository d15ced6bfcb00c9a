// Each plan appends to one file in Terraform's data folder, its memo. It holds no secret, and nothing is lost without it.
import { hash, randomUUID } from "node:crypto";
import {
  appendFileSync,
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  rmSync,
  statSync,
} from "node:fs";
import { join } from "node:path";
import { errorCode } from "../common/failure.ts";
import type { Host } from "../core/index.ts";

const LIFE_MS = 30 * 24 * 3600 * 1000;

/** The id of a plan begins with that of the Terraform command which made it. */
export const newPlanId = ({ idOfCommand = randomUUID }: Host) => `${idOfCommand()}.${randomUUID()}`;

export const commandOf = (plan: string) => plan.slice(0, plan.indexOf(".") + 1);

export interface MemoFiles {
  /** The name of a plan's memo, in this workspace and for this server. */
  nameOf(plan: string): string;
  /** The names of all memos but this process's own. */
  others(): string[];
  /** The lines from a byte on, and where they end. */
  read(name: string, start?: number): { lines: unknown[]; end: number };
  append(line: object): void;
  /** Removes this process's own memo, and appends no more. */
  withdraw(): void;
  remove(name: string): void;
}

/** Another process may be in the middle of the last line. */
function readLines(file: string, start: number) {
  const descriptor = openSync(file, "r");
  try {
    const bytes = Buffer.alloc(Math.max(0, fstatSync(descriptor).size - start));
    readSync(descriptor, bytes, 0, bytes.length, start);
    const length = bytes.lastIndexOf("\n") + 1;
    const lines = bytes.toString("utf8", 0, length).split("\n").filter(Boolean);
    return { lines: lines.map((line): unknown => JSON.parse(line)), end: start + length };
  } finally {
    closeSync(descriptor);
  }
}

export function openMemoFiles({ env, log }: Host, server: string, ownId: string): MemoFiles {
  const dataFolder = env.TF_DATA_DIR || ".terraform";
  const folder = join(dataFolder, "tlsvault");
  let scope: string | undefined;
  let writing: "not yet" | "begun" | "stopped" = "not yet";

  function ifPossible<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (errorCode(error) !== "ENOENT")
        log("warn", `Cannot use ${folder}: ${errorCode(error) ?? "a memo is damaged"}`);
      return undefined;
    }
  }

  function nameOf(plan: string): string {
    const selected = () => ifPossible(() => readFileSync(join(dataFolder, "environment"), "utf8").trim());
    scope ??= hash("sha256", `${server}\n${env.TF_WORKSPACE || selected() || "default"}`).slice(0, 16);
    return `${scope}-${plan}`;
  }

  function readUnlessStale(file: string, start: number) {
    return Date.now() - statSync(file).mtimeMs > LIFE_MS ? void rmSync(file) : readLines(file, start);
  }

  const remove = (name: string) => ifPossible(() => rmSync(join(folder, name)));

  return {
    nameOf,
    others: () => (ifPossible(() => readdirSync(folder)) ?? []).filter((name) => name !== nameOf(ownId)),
    read: (name, start = 0) =>
      ifPossible(() => readUnlessStale(join(folder, name), start)) ?? { lines: [], end: start },

    append(line) {
      if (writing === "stopped") return;
      ifPossible(() => {
        if (writing === "not yet") mkdirSync(folder, { recursive: true });
        writing = "begun";
        appendFileSync(join(folder, nameOf(ownId)), `${JSON.stringify(line)}\n`);
      });
    },

    withdraw() {
      if (writing === "begun") remove(nameOf(ownId));
      writing = "stopped";
    },

    remove,
  };
}
