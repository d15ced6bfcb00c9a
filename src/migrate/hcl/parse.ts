// Reads a .tf file into blocks and expressions.
import { Failure } from "../../common/failure.ts";
import {
  type Block,
  type Body,
  constantText,
  type Expression,
  type File,
  type Item,
  lineOf,
  type Span,
  type Step,
} from "./syntax.ts";
import type { Node, TreeParser } from "./tree.ts";

const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

const decoded = (literal: string) =>
  literal.replace(/\\(?:u(\w{4})|U(\w{8})|(.))|([$%])\4\{/gs, (_, short, long, single, sign) => {
    if (sign) return `${sign}{`;
    return single ? (ESCAPES[single] ?? single) : String.fromCodePoint(Number.parseInt(short ?? long, 16));
  });

const spanOf = ({ start }: Span, { end }: Span) => ({ start, end });
const all = (node: Node | undefined, type: string) => node?.children.filter((it) => it.type === type) ?? [];
const first = (node: Node | undefined, type: string) => node?.children.find((it) => it.type === type);
const isStep = ({ type }: Node) => type === "get_attr" || type === "index" || type === "splat";

/** The grammar groups `a ? b : c ? d : e` from the left, and HCL from the right. */
function conditional(test: Expression, yes: Expression, no: Expression): Expression {
  if (test.kind !== "conditional") return { kind: "conditional", ...spanOf(test, no), test, yes, no };
  return { ...test, end: no.end, no: conditional(test.no, yes, no) };
}

function bodyIn(text: string, root: Node): Body {
  const nameOf = (node: Node | undefined) => text.slice(node?.start, node?.end);
  const expressionsIn = (node: Node | undefined) => all(node, "expression").map(expression);

  function steps(node: Node): Step[] {
    const [span, [inner = node]] = [spanOf(node, node), node.children];
    if (node.type === "get_attr") return [{ kind: "attribute", ...span, name: nameOf(first(node, "identifier")) }];
    if (node.type === "index") {
      return [{ kind: "index", ...span, key: expressionsIn(inner)[0] ?? { kind: "constant", ...span } }];
    }
    // After `.*`, the first bracket applies to the whole list again.
    const following = inner.children.filter(isStep);
    const bracket = inner.type === "attr_splat" ? following.findIndex((it) => text[it.start] === "[") : -1;
    const [own, rest] = bracket < 0 ? [following, []] : [following.slice(0, bracket), following.slice(bracket)];
    const end = rest[0]?.start ?? node.end;
    return [{ kind: "splat", start: node.start, end, steps: own.flatMap(steps) }, ...rest.flatMap(steps)];
  }

  /** The grammar lists a term's parentheses and steps beside it, among the operators and the other terms. */
  function terms({ children }: Node): Expression[] {
    const found: Expression[] = [];
    let opening = 0;
    for (const child of children) {
      const last = found.at(-1);
      if (child.type === "(") opening = child.start;
      else if (last && child.type === ")")
        found.splice(-1, 1, { kind: "group", start: opening, end: child.end, inner: last });
      else if (last && isStep(child)) {
        const { base, steps: before } = last.kind === "traversal" ? last : { base: last, steps: [] };
        found.splice(-1, 1, { kind: "traversal", ...spanOf(last, child), base, steps: [...before, ...steps(child)] });
      } else if (child.children.length > 0) found.push(expression(child));
    }
    return found;
  }

  function loop(span: Span, intro: Node | undefined, value: Expression, controls: Expression[]) {
    const [collection = value] = expressionsIn(intro);
    return { kind: "for", ...span, names: all(intro, "identifier").map(nameOf), collection, value, controls } as const;
  }

  /** What the interpolations and directives among a node's children evaluate. */
  const interpolated = (node: Node): Expression[] => node.children.flatMap(templatePart);

  function templatePart(node: Node): Expression[] {
    const span = spanOf(node, node);
    if (node.type === "template_interpolation" || node.type === "template_if_intro") return expressionsIn(node);
    if (node.type === "template_directive") return [{ kind: "operation", ...span, operands: interpolated(node) }];
    if (node.type !== "template_for") return node.type === "template_if" ? interpolated(node) : [];
    const value: Expression = { kind: "operation", ...span, operands: interpolated(node) };
    return [{ ...loop(span, first(node, "template_for_start"), value, []), isGrouping: false }];
  }

  /** The grammar leaves spaces out of its literals, so they are taken from between the other parts. */
  function template(node: Node): Expression {
    const isHeredoc = node.type === "heredoc_template";
    const parts: (string | Expression)[] = [];
    let from = node.start + 1;
    const literalUpTo = (end: number) => end > from && parts.push(isHeredoc ? "" : decoded(text.slice(from, end)));
    for (const child of node.children.filter(({ type }) => /^template_(interpolation|directive)$/.test(type))) {
      literalUpTo(child.start);
      const isTrimming = first(child, "strip_marker") !== undefined;
      const inner = templatePart(child);
      parts.push(...(isTrimming ? [{ kind: "operation", ...spanOf(child, child), operands: inner } as const] : inner));
      from = child.end;
    }
    literalUpTo(node.end - 1);
    return { kind: "template", ...spanOf(node, node), parts, isHeredoc };
  }

  function item(node: Node): Item[] {
    const [key, value] = expressionsIn(node);
    if (!key || !value) return [];
    return [{ ...spanOf(key, value), key, name: key.kind === "name" ? key.name : constantText(key), value }];
  }

  function expression(node: Node): Expression {
    const span = spanOf(node, node);
    const inner = node.children.find(({ type }) => type !== "comment");
    const constant: Expression = { kind: "constant", ...span };
    switch (node.type) {
      case "expression":
        return terms(node)[0] ?? constant;
      case "null_lit":
        return { kind: "null", ...span };
      case "variable_expr":
        return { kind: "name", ...span, name: nameOf(inner) };
      case "string_lit":
      case "quoted_template":
      case "heredoc_template":
        return template(node);
      case "tuple":
        return { kind: "tuple", ...span, operands: expressionsIn(node) };
      case "object":
        return { kind: "object", ...span, items: all(node, "object_elem").flatMap(item) };
      case "unary_operation":
      case "binary_operation":
        return { kind: "operation", ...span, operands: terms(node) };
      case "function_call":
        return {
          kind: "call",
          ...span,
          name: nameOf(inner),
          operands: expressionsIn(first(node, "function_arguments")),
        };
      case "conditional": {
        const [test = constant, yes = constant, no = constant] = expressionsIn(node);
        return conditional(test, yes, no);
      }
      case "for_tuple_expr":
      case "for_object_expr": {
        const keys = expressionsIn(node);
        const value = keys.pop() ?? constant;
        const controls = [...keys, ...expressionsIn(first(node, "for_cond"))];
        return { ...loop(span, first(node, "for_intro"), value, controls), isGrouping: !!first(node, "ellipsis") };
      }
      default:
        return inner ? expression(inner) : constant;
    }
  }

  function block(node: Node): Block {
    const [keyword = "", ...labels] = node.children
      .filter(({ type }) => type === "identifier" || type === "string_lit")
      .map((word) => constantText(expression(word)) ?? nameOf(word));
    return { ...spanOf(node, node), keyword, labels, open: first(node, "block_start")?.start ?? 0, ...body(node) };
  }

  function body(parent: Node): Body {
    const node = first(parent, "body");
    const attributes = all(node, "attribute").flatMap((it) =>
      expressionsIn(it).map((value) => ({ ...spanOf(it, value), name: nameOf(it.children[0]), value })),
    );
    return { attributes, blocks: all(node, "block").map(block) };
  }

  return body(root);
}

export const unparsable = (path: string, line?: number) =>
  new Failure(`Cannot parse ${path}${line ? `:${line}` : ""}`, "mend the file, which `terraform validate` helps with.");

export function parseFile(parse: TreeParser, path: string, text: string): File {
  // The grammar takes a carriage return for a space, so one comment would hide the rest of such a file.
  if (/\r./.test(text) && !text.trimEnd().includes("\n")) {
    throw new Failure(`Cannot parse ${path}`, "its lines end in CR alone, and Terraform needs LF or CRLF.");
  }
  const root = parse(text);
  if (typeof root === "number") throw unparsable(path, lineOf(text.trimEnd(), root));
  // The grammar also takes one object, for files of variables.
  if (first(root, "object")) throw unparsable(path);
  const body = bodyIn(text, root);
  // It reads on over line ends too, so a stray word would become the type of the block below it.
  const blocks = [...body.blocks];
  for (const { start, open, blocks: inner } of blocks) {
    if (
      text
        .slice(start, open)
        .replace(/\/\*.*?\*\//gs, "")
        .includes("\n")
    )
      throw unparsable(path, lineOf(text, start));
    blocks.push(...inner);
  }
  return { path, text, ...body };
}
