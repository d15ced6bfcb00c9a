// What a plan must tell its apply, where Terraform has no channel: a create gets none of its plan's notes, and one
// resource never gets another's. Memos are small files in Terraform's own data folder, and hold no secret. A plan that
// is applied in another checkout loses them, so each is a second safeguard or has a safe default.
import { hash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { errorCode } from "../common/failure.ts";
import { type Json, parseJson, stringifyJson } from "../common/json.ts";
import type { Host } from "../core/index.ts";

export interface PlanMemos {
  /**
   * What an earlier process left under a key. Asking takes it off the disk, so each plan asks for every memo that
   * concerns it, and thereby clears what a plan that was never applied has left.
   */
  recall(key: string): Json | undefined;
  /** Leaves a memo for the next process. */
  leave(key: string, memo: Json): void;
}

/** `scope` keeps apart the provider blocks that reach different servers. */
export function openPlanMemos({ env, log }: Host, scope: string): PlanMemos {
  const folder = join(env.TF_DATA_DIR || ".terraform", "tlsvault");
  const recalled = new Map<string, Json | undefined>();
  let inherited: ReadonlySet<string> | undefined;

  const nameOf = (key: string) => `${hash("sha256", `${scope}\n${key}`)}.json`;

  function ifPossible<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (errorCode(error) !== "ENOENT")
        log("warn", `Cannot use ${folder}: ${errorCode(error) ?? "a memo is damaged"}`);
      return undefined;
    }
  }

  function take(name: string): Json | undefined {
    const memo = ifPossible(() => parseJson(readFileSync(join(folder, name), "utf8")));
    ifPossible(() => rmSync(join(folder, name)));
    return memo;
  }

  function recall(key: string): Json | undefined {
    inherited ??= new Set(ifPossible(() => readdirSync(folder)));
    if (inherited.size === 0 || !inherited.has(nameOf(key))) return undefined;
    if (!recalled.has(key)) recalled.set(key, take(nameOf(key)));
    return recalled.get(key);
  }

  function leave(key: string, memo: Json): void {
    recall(key);
    ifPossible(() => {
      mkdirSync(folder, { recursive: true });
      writeFileSync(join(folder, nameOf(key)), stringifyJson(memo));
    });
  }

  return { recall, leave };
}
