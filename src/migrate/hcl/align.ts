// Lines up equals signs and comments as `terraform fmt` does, but only in the runs of lines that an edit touched.
import type { Span } from "./syntax.ts";
import type { Node } from "./tree.ts";

const OPENING = /^([({[]|template_(interpolation|directive)_start)$/;
const CLOSING = /^([)}\]]|template_(interpolation|directive)_end)$/;

/** A heredoc is one token, so its lines belong to the line that starts it. */
function tokensOf(node: Node, tokens: Node[] = []): Node[] {
  if (node.children.length === 0 || node.type === "heredoc_template") tokens.push(node);
  else for (const child of node.children) tokensOf(child, tokens);
  return tokens;
}

/** An empty line has no tokens. */
function linesOf(text: string, root: Node): Node[][] {
  const lines: Node[][] = [[]];
  let end = 0;
  for (const token of tokensOf(root)) {
    const breaks = text.slice(end, token.start).split("\n").length - 1;
    for (let left = Math.min(breaks, 2); left > 0; left--) lines.push([]);
    lines.at(-1)?.push(token);
    end = token.end;
  }
  return lines;
}

/** The place of a line's equals sign, unless its value goes on in the next line or its block ends in this one. */
function equalsSignIn(line: readonly Node[]): number {
  const at = line.findIndex(({ type }) => type === "=");
  const depth = line.slice(at).reduce((sum, { type }) => sum + +OPENING.test(type) - +CLOSING.test(type), 0);
  return depth === 0 ? at : -1;
}

/** The spaces before a token, with the column at which they start. */
interface Gap extends Span {
  readonly column: number;
}

export function realigned(text: string, root: Node, touched: readonly Span[]): string {
  const lines = linesOf(text, root);
  const widths = new Map<Gap, number>();
  const lineStart = (offset: number) => text.lastIndexOf("\n", offset - 1) + 1;

  /** An edit that removes lines touches those on both sides, whose run it shortens or joins. */
  function isTouched(line: readonly Node[]): boolean {
    const [start, next] = [lineStart(line[0]?.start ?? 0), text.indexOf("\n", line.at(-1)?.end)];
    return touched.some((edit) => edit.end >= start && (next < 0 || edit.start <= next + 1));
  }

  const shifts = new Map<readonly Node[], number>();
  function align(cellIn: (line: readonly Node[]) => number): void {
    let run: { line: readonly Node[]; gap: Gap }[] = [];
    for (const line of [...lines, []]) {
      const at = cellIn(line);
      const [before, cell] = [line[at - 1], line[at]];
      if (before && cell) {
        const column = [...text.slice(lineStart(before.end), before.end)].length + (shifts.get(line) ?? 0);
        run.push({ line, gap: { start: before.end, end: cell.start, column } });
        continue;
      }
      const widest = run.reduce((most, { gap }) => Math.max(most, gap.column), 0);
      for (const { line, gap } of run.some(({ line }) => isTouched(line)) ? run : []) {
        widths.set(gap, widest + 1 - gap.column);
        shifts.set(line, widest + 1 - gap.column - (gap.end - gap.start));
      }
      run = [];
    }
  }
  align(equalsSignIn);
  align((line) =>
    line.at(-1)?.type === "comment" && !text.startsWith("/*", line.at(-1)?.start) ? line.length - 1 : -1,
  );

  let [result, copied] = ["", 0];
  for (const [{ start, end }, width] of [...widths].sort(([a], [b]) => a.start - b.start)) {
    result += text.slice(copied, start) + " ".repeat(width);
    copied = end;
  }
  return result + text.slice(copied);
}
