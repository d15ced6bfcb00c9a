// Writes HCL as `terraform fmt` lays it out.

/** An argument's name and its expression. */
export type Argument = readonly [name: string, expression: string];

/** Blocks, or only a comment, for one module. */
export interface Section {
  readonly module: string;
  readonly text: string;
}

const ESCAPES: Record<string, string> = { '"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t" };

const escaped = (character: string) =>
  ESCAPES[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** A string that means exactly this text, whatever it holds. */
export const quote = (text: string) =>
  `"${text.replace(/["\\\p{Cc}\p{Zl}\p{Zp}]/gu, escaped).replace(/([$%])\{/g, "$1$1{")}"`;

const UNESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

/** The text of a quoted key in an address. */
export const unquote = (quoted: string) =>
  quoted
    .slice(1, -1)
    .replace(/\\(?:u([\da-fA-F]{4})|U(000[\da-fA-F]{5})|(.))|([$%])\4\{/g, (_, short, long, character, sign) => {
      if (sign) return `${sign}{`;
      return character ? (UNESCAPES[character] ?? character) : String.fromCodePoint(Number.parseInt(short ?? long, 16));
    });

export const indent = (text: string) => text.replace(/^(?=.)/gm, "  ");

export const comment = (text: string) => text.replace(/^/gm, "# ").replace(/ $/gm, "");

/** Arguments of one line each, with their equals signs in a column. */
export function aligned(args: readonly Argument[]): string {
  const width = Math.max(...args.map(([name]) => name.length));
  return args.map(([name, expression]) => `${name.padEnd(width)} = ${expression}`).join("\n");
}

/** A block or an object, with an empty line between those of its paragraphs that are not empty. */
export function braces(head: string, ...paragraphs: string[]): string {
  return `${head} {\n${indent(paragraphs.filter(Boolean).join("\n\n"))}\n}`;
}
