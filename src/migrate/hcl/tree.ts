// Turns HCL into tree-sitter's concrete tree, as plain objects. Nothing else touches the parser's own memory.
import { Language, Parser, type TreeCursor } from "web-tree-sitter";
import type { Span } from "./syntax.ts";
import { grammar, runtime } from "./wasm.ts";

export interface Node extends Span {
  readonly type: string;
  readonly children: readonly Node[];
}

/** Gives the tree, or the offset at which the text stops being HCL. */
export type TreeParser = (text: string) => Node | number;

function copy(cursor: TreeCursor): Node {
  const children: Node[] = [];
  const node = { type: cursor.nodeType, start: cursor.startIndex, end: cursor.endIndex, children };
  if (node.type === "template_literal" || !cursor.gotoFirstChild()) return node;
  do children.push(copy(cursor));
  while (cursor.gotoNextSibling());
  cursor.gotoParent();
  return node;
}

/** The grammar lacks numbers such as `1e6`. Digits of the same length keep every offset. */
const withPlainNumbers = (text: string) =>
  text.replace(/(?<![\w-])\d+[eE][-+]?\d+\b/g, (number) => "0".repeat(number.length));

export async function loadParser(): Promise<TreeParser> {
  await Parser.init({ wasmBinary: runtime() });
  const parser = new Parser().setLanguage(await Language.load(grammar()));
  return (text) => {
    const tree = parser.parse(withPlainNumbers(text));
    if (!tree) return 0;
    const cursor = tree.walk();
    try {
      let faulty = tree.rootNode;
      if (!faulty.hasError) return copy(cursor);
      for (let inner: typeof faulty | undefined = faulty; inner; inner = faulty.children.find((it) => it.hasError)) {
        faulty = inner;
      }
      // An error that wraps whole blocks and attributes starts after them.
      return (faulty.children.find(({ type }) => !/^(body|block|attribute|comment)$/.test(type)) ?? faulty).startIndex;
    } finally {
      cursor.delete();
      tree.delete();
    }
  };
}
