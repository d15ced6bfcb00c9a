// HCL's blocks and expressions, each with its place in the text.

/** Offsets into a file's text. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export type Step = Span &
  (
    | { readonly kind: "attribute"; readonly name: string }
    | { readonly kind: "index"; readonly key: Expression }
    /** `steps` are those that apply to each element. */
    | { readonly kind: "splat"; readonly steps: readonly Step[] }
  );

export interface Item extends Span {
  readonly key: Expression;
  /** The key, if it is a constant. */
  readonly name: string | undefined;
  readonly value: Expression;
}

export type Expression = Span &
  (
    | { readonly kind: "null" | "constant" }
    | { readonly kind: "name"; readonly name: string }
    | { readonly kind: "traversal"; readonly base: Expression; readonly steps: readonly Step[] }
    /** Any string. Its constant parts are decoded. */
    | { readonly kind: "template"; readonly parts: readonly (string | Expression)[]; readonly isHeredoc: boolean }
    | { readonly kind: "group"; readonly inner: Expression }
    | { readonly kind: "tuple" | "operation"; readonly operands: readonly Expression[] }
    | { readonly kind: "call"; readonly name: string; readonly operands: readonly Expression[] }
    | { readonly kind: "object"; readonly items: readonly Item[] }
    | { readonly kind: "conditional"; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
    | {
        readonly kind: "for";
        /** The element's name, after the key's if there is one. */
        readonly names: readonly string[];
        readonly collection: Expression;
        readonly value: Expression;
        /** Its key and its `if`. */
        readonly controls: readonly Expression[];
        readonly isGrouping: boolean;
      }
  );

export interface Attribute extends Span {
  readonly name: string;
  readonly value: Expression;
}

export interface Body {
  readonly attributes: readonly Attribute[];
  readonly blocks: readonly Block[];
}

export interface Block extends Span, Body {
  readonly keyword: string;
  readonly labels: readonly string[];
  /** The offset of its opening brace. */
  readonly open: number;
}

export interface File extends Body {
  /** From the configuration's folder, with forward slashes. */
  readonly path: string;
  readonly text: string;
}

export const attributeOf = (body: Body | undefined, name: string) => body?.attributes.find((it) => it.name === name);

export const blocksOf = (body: Body | undefined, keyword: string) =>
  body?.blocks.filter((it) => it.keyword === keyword) ?? [];

/** A block's arguments and nested blocks, in the order of the file. */
export const membersOf = ({ attributes, blocks }: Body) => [...attributes, ...blocks].sort((a, b) => a.start - b.start);

/** Without the parentheses, or the quotes around a lone interpolation, that change nothing. */
export function unwrapped(expression: Expression): Expression {
  if (expression.kind === "group") return unwrapped(expression.inner);
  const [only, ...more] = expression.kind === "template" && !expression.isHeredoc ? expression.parts : [];
  return typeof only === "object" && more.length === 0 ? unwrapped(only) : expression;
}

/** The text of a string without interpolations. */
export function constantText(expression: Expression | undefined): string | undefined {
  if (expression?.kind !== "template" || expression.isHeredoc) return undefined;
  return expression.parts.every((part) => typeof part === "string") ? expression.parts.join("") : undefined;
}

/** The name that a step selects, as both `.a` and `["a"]` do. */
export const nameIn = (step: Step | undefined) =>
  step?.kind === "attribute" ? step.name : step?.kind === "index" ? constantText(step.key) : undefined;

/** The names in an address such as `module.a[0].b`, without its keys. Old configurations put addresses in quotes. */
export function namesIn(expression: Expression | undefined): string[] {
  if (expression?.kind === "name") return [expression.name];
  if (expression?.kind !== "traversal") return constantText(expression)?.split(".") ?? [];
  return [...namesIn(expression.base), ...expression.steps.flatMap((it) => (it.kind === "attribute" ? it.name : []))];
}

/** The elements of a list, or else the expression itself. */
export const elementsOf = (expression: Expression | undefined) =>
  expression?.kind === "tuple" ? expression.operands : expression ? [expression] : [];

export const itemsOf = (expression: Expression | undefined) => (expression?.kind === "object" ? expression.items : []);

export const textOf = ({ text }: File, { start, end }: Span) => text.slice(start, end);

export const lineOf = (text: string, offset: number) => text.slice(0, offset).split("\n").length;

export const contains = (outer: Span, inner: Span) => outer.start <= inner.start && inner.end <= outer.end;
