// What a plan would tell its apply, where Terraform has no channel: one resource never gets another's notes, and before
// 1.16 a create gets none of its own.
import type { MemoFiles } from "./memo-files.ts";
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
  /** For a process that turns out to be an apply: its second plans are of no interest to anybody. */
  stopWriting(): void;
  /** Removes the memos that were consulted. An apply makes every saved plan of its workspace stale. */
  removeConsulted(): void;
}

/** For a place that the plan does not know. */
export const ANYWHERE = "*";

/** The other lines are announcements. */
const isRemark = (line: unknown): line is [key: string, remark: unknown] => Array.isArray(line);

export function openMemos(files: MemoFiles): Memos {
  const consulted = new Set<string>();
  let others: (readonly [name: string, remarks: Map<string, unknown>])[] | undefined;
  let isApply = false;

  const readOthers = () =>
    files
      .others()
      .filter((name) => name.startsWith(files.nameOf("")))
      .map((name) => [name, new Map(files.read(name).lines.filter(isRemark))] as const);

  return {
    remark: (kind, place, remark) => files.append([`${kind} ${place}`, remark]),

    recall<K extends keyof Remarks>(kind: K, place: string, plan?: string) {
      others ??= readOthers();
      return others.flatMap(([name, remarks]) => {
        const remark = remarks.get(`${kind} ${place}`) ?? remarks.get(`${kind} ${ANYWHERE}`);
        if ((plan && name !== files.nameOf(plan)) || remark === undefined) return [];
        if (isApply) consulted.add(name);
        return [remark as Remarks[K]];
      });
    },

    stopWriting() {
      files.withdraw();
      isApply = true;
    },

    removeConsulted: () => consulted.forEach(files.remove),
  };
}
