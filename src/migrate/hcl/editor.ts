// Collects edits to one file by position, and applies them together. Whatever no edit covers keeps its bytes.
import { realigned } from "./align.ts";
import {
  type Block,
  contains,
  type Expression,
  type File,
  type Item,
  itemsOf,
  membersOf,
  type Span,
  textOf,
} from "./syntax.ts";
import type { TreeParser } from "./tree.ts";

interface Edit extends Span {
  readonly text: string;
}

export interface Change {
  readonly file: File;
  readonly text: string;
  /** The old text and the new one, cut at the same lines. */
  readonly pieces: readonly { readonly before: string; readonly after: string }[];
}

const INDENT = "  ";
const at = (offset: number): Span => ({ start: offset, end: offset });

export class Editor {
  readonly file: File;
  readonly #edits: Edit[] = [];
  /** The line breaks that blocks on one line get. They follow whatever is inserted at the same offsets. */
  readonly #unfolded = new Map<number, Edit[]>();
  readonly #dropped = new Map<Expression, Set<Item>>();

  constructor(file: File) {
    this.file = file;
  }

  /** Supersedes the edits inside the span, but never an insertion. Those at one offset stay in the order of their calls. */
  replace({ start, end }: Span, text: string): void {
    this.#edits.push({ start, end, text });
  }

  /** A part of the file, with the edits that it has had so far. */
  render(span: Span): string {
    const inside = this.#edits.filter((edit) => edit.start < edit.end && contains(span, edit));
    return this.#applied(span, inside, "\n").text;
  }

  /** The comment that ends the line of an argument or item, with the space before it. */
  commentAfter({ end }: Span): string {
    const comment = /^[ \t]*,?[ \t]*((?:#|\/\/).*)/.exec(this.#restOfLine(end))?.[1];
    return comment ? ` ${comment}` : "";
  }

  /** Adds a top-level block after another. */
  addAfter(block: Span, text: string): void {
    this.replace(at(this.#lineEnd(block.end)), `\n\n${text}`);
  }

  /** Adds a top-level block before all others, and before the comment on the first, unless that is a licence. */
  addFirst(text: string): void {
    const before = this.file.text.slice(0, this.file.blocks[0]?.start).replace(/[ \t]+$/, "");
    const comment = /(?<=^\ufeff?|\n)(?:[ \t]*(?:#|\/\/).*\r?\n)*$/.exec(before)?.[0] ?? "";
    this.replace(at(before.length - (/copyright|licen[cs]e/i.test(comment) ? 0 : comment.length)), `${text}\n\n`);
  }

  /** Adds lines to a block, after one of its members or else at its start. Empty lines stay empty. */
  addLines(block: Block, after: Span | undefined, lines: string): void {
    const [first] = membersOf(block);
    const outer = this.#indentAt(block.start);
    const isOneLine = !this.file.text.slice(block.open, first?.start ?? block.end).includes("\n");
    const indent = isOneLine || !first ? outer + INDENT : this.#indentAt(first.start);
    const text = `\n${lines}`.replace(/\n(?=.)/g, `\n${indent}`);
    if (!isOneLine) {
      this.replace(at(this.#lineEnd(after?.end ?? block.open + 1)), text);
      return;
    }
    // A block on one line has room for one argument only.
    const inner = this.file.text.slice(block.open + 1, block.end - 1);
    const [start, end] = [block.end - 1 - inner.trimStart().length, block.open + 1 + inner.trimEnd().length];
    const opening = inner.trim() ? [{ start: block.open + 1, end: start, text: `\n${indent}` }] : [];
    this.#unfolded.set(block.open, [...opening, { start: end, end: block.end - 1, text: `\n${outer}` }]);
    this.replace(at(after ? end : block.open + 1), text);
  }

  /** Adds items at the end of an object, or elements at the end of a list. */
  addItems(parent: Expression, items: readonly string[]): void {
    const isList = parent.kind === "tuple";
    const last = isList ? parent.operands.at(-1) : itemsOf(parent).at(-1);
    if (!last) {
      const isBare = parent.end - parent.start === 2 && !isList;
      this.replace(at(parent.start + 1), isBare ? ` ${items.join(", ")} ` : items.join(", "));
    } else if (this.#isAlone(last)) {
      const hasComma = /^\s*,/.test(this.#restOfLine(last.end));
      if (isList && !hasComma) this.replace(at(last.end), ",");
      const lines = items.map((item) => `\n${this.#indentAt(last.start)}${item}${isList || hasComma ? "," : ""}`);
      this.replace(at(this.#lineEnd(last.end)), lines.join(""));
    } else this.replace(at(last.end), `, ${items.join(", ")}`);
  }

  /** Removes an item from an object. A comment on its line goes with it. */
  removeItem(object: Expression, item: Item): void {
    this.#dropped.set(object, (this.#dropped.get(object) ?? new Set()).add(item));
  }

  /** Removes a top-level block, with one of the empty lines around it. */
  removeBlock(block: Block): void {
    const { text } = this.file;
    if (this.commentAfter(block) || !this.#isAlone(block)) {
      this.replace({ start: block.start, end: block.end + this.#restOfLine(block.end).search(/\S|$/) }, "");
      return;
    }
    const { start, end } = this.#wholeLines(block);
    const [before, after] = [/(?<=\n)\r?\n$/.exec(text.slice(0, start)), /^\r?\n/.exec(text.slice(end))];
    if (before && (after || end === text.length)) this.replace({ start: start - before[0].length, end }, "");
    else this.replace({ start, end: end + (start === 0 && after ? after[0].length : 0) }, "");
  }

  /** Throws if an edited block is no longer HCL, so that such a file is never written. */
  result(parse: TreeParser): Change {
    const { file } = this;
    const removals = [...this.#dropped].flatMap((it) => this.#removals(...it));
    const edits = [...this.#edits, ...this.#unfolded.values(), removals].flat();
    const lineBreak = /\r?\n/.exec(file.text)?.[0] ?? "\n";
    // Parsing is most of the time, so the file is cut between its blocks, and only the edited pieces are parsed again.
    const cuts = file.blocks
      .map(({ start }) => start)
      .filter((cut) => file.text[cut - 1] === "\n" && !edits.some(({ start, end }) => start < cut && cut < end));
    const byPiece = Map.groupBy(edits, (edit) => cuts.findLastIndex((cut) => cut <= edit.start) + 1);
    const pieces = [0, ...cuts].map((start, index) => {
      const [span, own] = [{ start, end: cuts[index] ?? file.text.length }, byPiece.get(index)];
      const before = textOf(file, span);
      if (!own) return { before, after: before };
      const { text, touched } = this.#applied(span, own, lineBreak);
      const root = parse(text);
      if (typeof root === "number") throw new SyntaxError(`The edits to ${file.path} do not parse.`);
      return { before, after: realigned(text, root, touched) };
    });
    return { file, pieces, text: pieces.map(({ after }) => after).join("") };
  }

  #removals(object: Expression, dropped: ReadonlySet<Item>): Edit[] {
    const items = itemsOf(object);
    const lastKept = items.findLast((item) => !dropped.has(item));
    const edits = [...dropped].map((item) => {
      if (this.#isAlone(item)) return { ...this.#wholeLines(item), text: "" };
      const previous = items[items.indexOf(item) - 1];
      const isTrailing = previous && item.start > (lastKept?.start ?? 0) && this.#lineEnd(previous.end) > item.start;
      const separator = /^[ \t]*,?[ \t]*/.exec(this.#restOfLine(item.end))?.[0] ?? "";
      return isTrailing
        ? { start: previous.end, end: item.end, text: "" }
        : { start: item.start, end: item.end + separator.length, text: "" };
    });
    const isEmptied = /^\{[\s,]*\}$/.test(this.#applied(object, edits, "\n").text);
    return isEmptied ? [{ start: object.start, end: object.end, text: "{}" }] : edits;
  }

  #applied(span: Span, edits: readonly Edit[], lineBreak: string) {
    const isInsertion = (edit: Edit) => +(edit.start === edit.end);
    const ordered = edits.toSorted((a, b) => a.start - b.start || isInsertion(b) - isInsertion(a) || b.end - a.end);
    const touched: Span[] = [];
    let [text, copied] = ["", span.start];
    for (const edit of ordered) {
      if (edit.end <= copied && !isInsertion(edit)) continue;
      text += this.file.text.slice(copied, Math.max(copied, edit.start));
      const start = text.length;
      text += edit.text.replace(/\r?\n/g, lineBreak);
      touched.push({ start, end: text.length });
      copied = Math.max(copied, edit.end);
    }
    return { text: text + this.file.text.slice(copied, span.end), touched };
  }

  #lineStart(offset: number): number {
    const start = offset > 0 ? this.file.text.lastIndexOf("\n", offset - 1) + 1 : 0;
    return start === 0 && this.file.text.startsWith("\ufeff") ? 1 : start;
  }

  /** Where the line's break begins. A comment that starts on the line is a part of it. */
  #lineEnd(offset: number): number {
    const rest = /(?:[ \t,]*\/\*.*?\*\/)*[^\r\n]*/sy;
    rest.lastIndex = offset;
    return offset + (rest.exec(this.file.text)?.[0].length ?? 0);
  }

  #restOfLine(offset: number): string {
    return this.file.text.slice(offset, this.#lineEnd(offset));
  }

  #indentAt(offset: number): string {
    return /^[ \t]*/.exec(this.file.text.slice(this.#lineStart(offset), offset))?.[0] ?? "";
  }

  /** Whether nothing but a comma and a comment shares its lines. */
  #isAlone({ start, end }: Span): boolean {
    const isFirst = this.file.text.slice(this.#lineStart(start), start).trim() === "";
    return isFirst && /^[ \t]*,?[ \t]*($|#|\/\/)/.test(this.#restOfLine(end));
  }

  #wholeLines({ start, end }: Span): Span {
    const next = this.file.text.indexOf("\n", end);
    return { start: this.#lineStart(start), end: next < 0 ? this.file.text.length : next + 1 };
  }
}
