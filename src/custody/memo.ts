// What a plan would tell its apply, where Terraform has no channel: one resource never gets another's notes, and before
// 1.16 a create gets none of its own. Each plan appends to one file in Terraform's data folder. It holds no secret, and
// nothing is lost without it.
import { hash, randomUUID } from "node:crypto";
import {
  appendFileSync,
  closeSync,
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
import { inserted } from "../common/inserted.ts";
import type { Host } from "../core/index.ts";
import type { Owner } from "./owners.ts";
import type { Sighting } from "./record.ts";

/** What the resource that gives a value up wants of it. */
export interface Predecessor {
  readonly wants: "hands it over" | "wants it replaced";
  readonly owner: Owner | undefined;
  readonly seen: Sighting;
  /** The Terraform command that planned it. */
  readonly command: string;
}

/** That a value is given up. `versions` are those that the plan so far adds to its secret. */
export interface Removal {
  readonly how: "deletes" | "purges";
  readonly recipe: string | undefined;
  readonly versions: number;
}

/** That a resource would adopt a generated value. */
export interface Wish {
  readonly recipe: string | undefined;
}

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
  /** For the other provider blocks of the same plan. Null once the two sides have met in this one. */
  readonly removal: Removal | null;
  readonly wish: Wish | null;
}

export interface Memos {
  remark<K extends keyof Remarks>(kind: K, place: string, remark: Remarks[K]): void;
  /** What one plan said of a place, or without its id, what each other plan of this workspace and server said. */
  recall<K extends keyof Remarks>(kind: K, place: string, plan?: string): Remarks[K][];
  /** What the other processes of this very Terraform command have said of a place by now. */
  overhear<K extends keyof Remarks>(kind: K, place: string): Remarks[K][];
  /** For a process that turns out to be an apply: its second plans are of no interest to anybody. */
  stopWriting(): void;
  /** Removes the memos that were consulted. An apply makes every saved plan of its workspace stale. */
  removeConsulted(): void;
}

/** For a place that the plan does not know. */
export const ANYWHERE = "*";

const LIFE_MS = 30 * 24 * 3600 * 1000;

function readFrom(file: string, start: number, end: number): Buffer {
  const [descriptor, bytes] = [openSync(file, "r"), Buffer.alloc(end - start)];
  try {
    return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, start));
  } finally {
    closeSync(descriptor);
  }
}

/** The id of a plan begins with that of the Terraform command which made it. */
export const newPlanId = ({ command }: Host) => `${command ?? randomUUID()}.${randomUUID()}`;

export const commandOf = (plan: string) => plan.slice(0, plan.indexOf(".") + 1);

interface Memo {
  readonly remarks: Map<string, unknown>;
  bytesRead: number;
}

export function openMemos({ env, log }: Host, server: string, ownId: string): Memos {
  const dataFolder = env.TF_DATA_DIR || ".terraform";
  const folder = join(dataFolder, "tlsvault");
  const consulted = new Set<string>();
  const memos = new Map<string, Memo>();
  const said = new Map<string, string>();
  let earlier: Map<string, Memo> | undefined;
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

  /** Reads what a memo has gained since the last time. Its last line may be half written. */
  function readOn(name: string, memo: Memo): void {
    const file = join(folder, name);
    const { mtimeMs, size } = statSync(file);
    const isStale = Date.now() - mtimeMs > LIFE_MS;
    if (isStale) rmSync(file);
    if (isStale || size <= memo.bytesRead) return;
    const added = readFrom(file, memo.bytesRead, size);
    const whole = added.subarray(0, added.lastIndexOf("\n") + 1);
    const lines = whole.toString().split("\n").filter(Boolean);
    for (const [key, remark] of lines.map((line) => JSON.parse(line) as [string, unknown]))
      memo.remarks.set(key, remark);
    memo.bytesRead += whole.length;
  }

  function readOthers(idPrefix: string): Map<string, Memo> {
    const names = ifPossible(() => readdirSync(folder)) ?? [];
    const wanted = names.filter((name) => name.startsWith(nameOf(idPrefix)) && name !== nameOf(ownId));
    const memoOf = (name: string) => inserted(memos, name, (): Memo => ({ remarks: new Map(), bytesRead: 0 }));
    for (const name of wanted) ifPossible(() => readOn(name, memoOf(name)));
    return new Map(wanted.map((name) => [name, memoOf(name)]));
  }

  const remove = (name: string) => ifPossible(() => rmSync(join(folder, name)));

  return {
    remark(kind, place, remark) {
      const key = `${kind} ${place}`;
      const line = `${JSON.stringify([key, remark])}\n`;
      if (writing === "stopped" || said.get(key) === line) return;
      said.set(key, line);
      ifPossible(() => {
        if (writing === "not yet") mkdirSync(folder, { recursive: true });
        writing = "begun";
        appendFileSync(join(folder, nameOf(ownId)), line);
      });
    },

    recall<K extends keyof Remarks>(kind: K, place: string, plan?: string) {
      earlier ??= readOthers("");
      return [...earlier].flatMap(([name, { remarks }]) => {
        const remark = remarks.get(`${kind} ${place}`) ?? remarks.get(`${kind} ${ANYWHERE}`);
        if ((plan && name !== nameOf(plan)) || remark === undefined) return [];
        if (writing === "stopped") consulted.add(name);
        return [remark as Remarks[K]];
      });
    },

    overhear<K extends keyof Remarks>(kind: K, place: string) {
      const heard = [...readOthers(commandOf(ownId)).values()].map(({ remarks }) => remarks.get(`${kind} ${place}`));
      return heard.filter((remark) => remark !== undefined) as Remarks[K][];
    },

    stopWriting() {
      if (writing === "begun") remove(nameOf(ownId));
      writing = "stopped";
    },

    removeConsulted: () => consulted.forEach(remove),
  };
}
