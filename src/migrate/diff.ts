// Writes a change as a unified diff, for `patch -p1`.
import { diffLines } from "diff";
import type { Change } from "./hcl/editor.ts";

const CONTEXT = 3;

/** Each line with its sign. The pieces are compared one by one, since the time grows with the square of the changes. */
const signedLines = ({ pieces }: Change) =>
  pieces
    .flatMap(({ before, after }) => diffLines(before, after))
    .flatMap(({ added, removed, value }) =>
      value.split(/(?<=\n)/).map((line) => (added ? "+" : removed ? "-" : " ") + line),
    );

export function diffOf(change: Change): string {
  const lines = signedLines(change);
  const isShown = (at: number) =>
    lines.slice(Math.max(0, at - CONTEXT), at + CONTEXT + 1).some((line) => line[0] !== " ");
  const hunks: { old: number; new: number; lines: string[] }[] = [];
  const next = { old: 1, new: 1 };
  for (const [at, line] of lines.entries()) {
    if (isShown(at) && (at === 0 || !isShown(at - 1))) hunks.push({ ...next, lines: [] });
    if (isShown(at)) hunks.at(-1)?.lines.push(line.endsWith("\n") ? line : `${line}\n\\ No newline at end of file\n`);
    next.old += +(line[0] !== "+");
    next.new += +(line[0] !== "-");
  }

  function range(start: number, shown: string[], otherSign: string): string {
    const { length } = shown.filter((line) => line[0] !== otherSign);
    return `${length > 0 ? start : start - 1},${length}`;
  }
  // patch takes a name with a space in it whole only if a tab follows.
  const name = change.file.path.replace(/.* .*/, "$&\t");
  const texts = hunks.map(
    (it) => `@@ -${range(it.old, it.lines, "+")} +${range(it.new, it.lines, "-")} @@\n${it.lines.join("")}`,
  );
  return `--- a/${name}\n+++ b/${name}\n${texts.join("")}`;
}
