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
   * What an earlier process left under a key. Asking takes it off the disk, so a plan asks for every memo that its
   * apply would act on, and thereby clears what a plan that was never applied has left.
   */
  recall(kind: string, key: string): Json | undefined;
  /** Clears all that earlier processes left of one kind. */
  forget(kind: string): void;
  /** Leaves a memo for the next process. */
  leave(kind: string, key: string, memo: Json): void;
}

/** `scope` keeps apart the provider blocks that reach different servers. */
export function openPlanMemos({ env, log }: Host, scope: string): PlanMemos {
  const folder = join(env.TF_DATA_DIR || ".terraform", "tlsvault");
  const recalled = new Map<string, Json | undefined>();
  let inherited: ReadonlySet<string> | undefined;

  const nameOf = (kind: string, key: string) => `${kind}-${hash("sha256", `${scope}\n${key}`)}.json`;

  function ifPossible<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (errorCode(error) !== "ENOENT")
        log("warn", `Cannot use ${folder}: ${errorCode(error) ?? "a memo is damaged"}`);
      return undefined;
    }
  }

  function inheritedNames(): ReadonlySet<string> {
    inherited ??= new Set(ifPossible(() => readdirSync(folder)));
    return inherited;
  }

  function take(name: string): Json | undefined {
    if (inheritedNames().has(name) && !recalled.has(name)) {
      recalled.set(
        name,
        ifPossible(() => parseJson(readFileSync(join(folder, name), "utf8"))),
      );
      ifPossible(() => rmSync(join(folder, name)));
    }
    return recalled.get(name);
  }

  return {
    recall: (kind, key) => (inheritedNames().size > 0 ? take(nameOf(kind, key)) : undefined),

    forget(kind) {
      for (const name of inheritedNames()) if (name.startsWith(`${kind}-`)) take(name);
    },

    leave(kind, key, memo) {
      const name = nameOf(kind, key);
      take(name);
      ifPossible(() => {
        mkdirSync(folder, { recursive: true });
        writeFileSync(join(folder, name), stringifyJson(memo));
      });
    },
  };
}
