// What the provider blocks of one Terraform command tell each other while it plans. Each is a process, with its own memo.
import { commandOf, type MemoFiles } from "./memo-files.ts";
import type { Part, Place } from "./place.ts";

/** That a resource is destroyed. `fields` and `recipe` are hashes, and null is for what is not known. */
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

export type Announcement = Removal | Wish | { readonly is: "judged"; readonly at: string };

export interface Announcements {
  announce(news: Announcement): void;
  /** What the others have announced since the last call. */
  overhear(): Announcement[];
}

export function openAnnouncements(files: MemoFiles, ownId: string): Announcements {
  const overheard = new Map<string, number>();

  function readNews(name: string): Announcement[] {
    const { lines, end } = files.read(name, overheard.get(name));
    overheard.set(name, end);
    // The other lines are remarks.
    return lines.filter((line): line is Announcement => !Array.isArray(line));
  }

  const isOfThisCommand = (name: string) => name.includes(`-${commandOf(ownId)}`);
  return { announce: files.append, overhear: () => files.others().filter(isOfThisCommand).flatMap(readNews) };
}
