// What a plan would tell its apply, where Terraform has no channel: one resource never gets another's notes, and before
// 1.16 a create gets none of its own. Each plan appends to one file in Terraform's data folder. It holds no secret, and
// nothing is lost without it.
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
import type { Owner } from "./owners.ts";
import type { Part, Place } from "./place.ts";
import type { Sighting } from "./record.ts";

/** What the resource that gives a value up wants of it. */
export interface Predecessor {
  readonly wants: "hands it over" | "wants it replaced";
  readonly owner: Owner | undefined;
  readonly seen: Sighting;
  /** The Terraform command that planned it. */
  readonly command: string;
}

/** That a resource is destroyed. Field names and recipes stand as hashes here, and null is for what is not known. */
export interface Removal {
  readonly is: "removal";
  readonly place: Place;
  readonly how: "deletes" | "purges";
  /** Those that the plan so far adds to its secret. */
  readonly versions: number;
  readonly fields: readonly string[] | null;
  readonly recipe: string | null;
  readonly digest: string | null;
}

/** That a resource would adopt a generated value. `at` is the key of its place, if all of that is known. */
export type Wish = { readonly is: "wish" } & Readonly<Record<"at" | Part | "recipe" | "digest", string | null>>;

/** For the other processes of the same Terraform command. */
export type Announcement = Removal | Wish | { readonly is: "judged"; readonly at: string };

/** By the key of a place. A later remark takes the place of an earlier one. */
interface Remarks {
  /** A resource gives the place up, and another may hold or want it. */
  readonly leave: "leaves" | "is kept";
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
  announce(news: Announcement): void;
  /** What has been announced since the last call. */
  overhear(): Announcement[];
  /** For a process that turns out to be an apply: its second plans are of no interest to anybody. */
  stopWriting(): void;
  /** Removes the memos that were consulted. An apply makes every saved plan of its workspace stale. */
  removeConsulted(): void;
}

/** For a place that the plan does not know. */
export const ANYWHERE = "*";

const LIFE_MS = 30 * 24 * 3600 * 1000;

/** A remark with its key, or an announcement. */
type Line = [key: string, remark: unknown] | Announcement;

/** The lines from a byte on, and where they end. Another process may be in the middle of the last one. */
function readLines(file: string, start = 0): { lines: Line[]; end: number } {
  const descriptor = openSync(file, "r");
  try {
    const bytes = Buffer.alloc(Math.max(0, fstatSync(descriptor).size - start));
    readSync(descriptor, bytes, 0, bytes.length, start);
    const length = bytes.lastIndexOf("\n") + 1;
    const lines = bytes.toString("utf8", 0, length).split("\n").filter(Boolean);
    return { lines: lines.map((line) => JSON.parse(line) as Line), end: start + length };
  } finally {
    closeSync(descriptor);
  }
}

/** The id of a plan begins with that of the Terraform command which made it. */
export const newPlanId = ({ command }: Host) => `${command ?? randomUUID()}.${randomUUID()}`;

export const commandOf = (plan: string) => plan.slice(0, plan.indexOf(".") + 1);

export function openMemos({ env, log }: Host, server: string, ownId: string): Memos {
  const dataFolder = env.TF_DATA_DIR || ".terraform";
  const folder = join(dataFolder, "tlsvault");
  const consulted = new Set<string>();
  const overheard = new Map<string, number>();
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
    return new Map(readLines(file).lines.filter((line) => Array.isArray(line)));
  }

  const namesOfOthers = () => (ifPossible(() => readdirSync(folder)) ?? []).filter((name) => name !== nameOf(ownId));

  function readOthers() {
    const wanted = namesOfOthers().filter((name) => name.startsWith(nameOf("")));
    return new Map(wanted.map((name) => [name, ifPossible(() => read(name)) ?? new Map()]));
  }

  function readNews(name: string): Announcement[] {
    const { lines, end } = readLines(join(folder, name), overheard.get(name));
    overheard.set(name, end);
    return lines.filter((line): line is Announcement => !Array.isArray(line));
  }

  function write(line: Line): void {
    if (writing === "stopped") return;
    ifPossible(() => {
      if (writing === "not yet") mkdirSync(folder, { recursive: true });
      writing = "begun";
      appendFileSync(join(folder, nameOf(ownId)), `${JSON.stringify(line)}\n`);
    });
  }

  const remove = (name: string) => ifPossible(() => rmSync(join(folder, name)));

  return {
    remark: (kind, place, remark) => write([`${kind} ${place}`, remark]),

    recall<K extends keyof Remarks>(kind: K, place: string, plan?: string) {
      others ??= readOthers();
      return [...others].flatMap(([name, remarks]) => {
        const remark = remarks.get(`${kind} ${place}`) ?? remarks.get(`${kind} ${ANYWHERE}`);
        if ((plan && name !== nameOf(plan)) || remark === undefined) return [];
        if (writing === "stopped") consulted.add(name);
        return [remark as Remarks[K]];
      });
    },

    announce: write,

    overhear: () =>
      namesOfOthers()
        .filter((name) => name.includes(`-${commandOf(ownId)}`))
        .flatMap((name) => ifPossible(() => readNews(name)) ?? []),

    stopWriting() {
      if (writing === "begun") remove(nameOf(ownId));
      writing = "stopped";
    },

    removeConsulted: () => consulted.forEach(remove),
  };
}
