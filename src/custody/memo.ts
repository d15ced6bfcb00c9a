// What a plan would tell its apply, where Terraform has no channel: one resource never gets another's notes, and before
// 1.16 a create gets none of its own. Each plan appends to one file in Terraform's data folder. It holds no secret, and
// nothing is lost without it.
import { hash } from "node:crypto";
import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { errorCode } from "../common/failure.ts";
import type { Host } from "../core/index.ts";
import type { Owner } from "./owners.ts";
import type { Sighting } from "./record.ts";

/** What the resource that gives a value up wants of it. */
export interface Predecessor {
  readonly wants: "hands it over" | "wants it replaced";
  readonly owner: Owner | undefined;
  readonly seen: Sighting;
}

/** By the key of a place. A later remark takes the place of an earlier one. */
interface Remarks {
  /** A resource gives the place up, and another may hold or want it, or turn out to. */
  readonly leave: "leaves" | "is kept" | "is awaited";
  /** A whole secret is written or given up, and other resources have fields in it. */
  readonly share: true;
  /** A resource comes to a value, which no resource in the plan may be giving up. */
  readonly arrive: Predecessor | "no predecessor";
  /** Whether a value was due under a schedule that the plan changes. */
  readonly due: boolean;
}

export interface Memos {
  remark<K extends keyof Remarks>(kind: K, place: string, remark: Remarks[K]): void;
  /** What one plan said of a place, or without its id, what each other plan of this workspace and server said. */
  recall<K extends keyof Remarks>(kind: K, place: string, plan?: string): Remarks[K][];
  /** For a process that turns out to be an apply: its second plans are of no interest to anybody. */
  stopWriting(): void;
  /** Removes the memos that were consulted. An apply makes every saved plan of its workspace stale. */
  removeConsulted(): void;
}

/** For a place that the plan does not know. */
export const ANYWHERE = "*";

const LIFE_MS = 30 * 24 * 3600 * 1000;

export function openMemos({ env, log }: Host, server: string, ownId: string): Memos {
  const dataFolder = env.TF_DATA_DIR || ".terraform";
  const folder = join(dataFolder, "tlsvault");
  const consulted = new Set<string>();
  let others: Map<string, Map<string, unknown>> | undefined;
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

  function read(name: string): Map<string, unknown> | undefined {
    const file = join(folder, name);
    if (Date.now() - statSync(file).mtimeMs > LIFE_MS) return void rmSync(file);
    const lines = readFileSync(file, "utf8").split("\n").filter(Boolean);
    return new Map(lines.map((line) => JSON.parse(line) as [string, unknown]));
  }

  function readOthers() {
    const names = ifPossible(() => readdirSync(folder)) ?? [];
    const wanted = names.filter((name) => name.startsWith(nameOf("")) && name !== nameOf(ownId));
    return new Map(wanted.map((name) => [name, ifPossible(() => read(name)) ?? new Map()]));
  }

  const remove = (name: string) => ifPossible(() => rmSync(join(folder, name)));

  return {
    remark(kind, place, remark) {
      if (writing === "stopped") return;
      ifPossible(() => {
        if (writing === "not yet") mkdirSync(folder, { recursive: true });
        writing = "begun";
        appendFileSync(join(folder, nameOf(ownId)), `${JSON.stringify([`${kind} ${place}`, remark])}\n`);
      });
    },

    recall<K extends keyof Remarks>(kind: K, place: string, plan?: string) {
      others ??= readOthers();
      return [...others].flatMap(([name, remarks]) => {
        const remark = remarks.get(`${kind} ${place}`) ?? remarks.get(`${kind} ${ANYWHERE}`);
        if ((plan && name !== nameOf(plan)) || remark === undefined) return [];
        if (writing === "stopped") consulted.add(name);
        return [remark as Remarks[K]];
      });
    },

    stopWriting() {
      if (writing === "begun") remove(nameOf(ownId));
      writing = "stopped";
    },

    removeConsulted: () => consulted.forEach(remove),
  };
}
