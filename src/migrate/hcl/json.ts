// Reads a .tf.json file, which is never edited, far enough to tell what it declares and what it refers to.
import { isJsonArray, isJsonObject, type Json } from "../../common/json.ts";
import { unparsable } from "./parse.ts";
import type { Block, Expression, File, Span } from "./syntax.ts";

/** How many labels each top-level block has, if any. */
const LABELS = new Map(
  Object.entries({ resource: 2, data: 2, ephemeral: 2, module: 1, provider: 1, variable: 1, output: 1, check: 1 }),
);
/** Only a provider's schema tells other blocks from objects, and for finding references the two are alike. */
const NESTED = ["required_providers", "lifecycle"];
/** Where a string is an address without `${}`. */
const BARE = ["depends_on", "replace_triggered_by", "to"];

const ADDRESS = /(?<![\p{ID_Continue}.-])[\p{ID_Start}_][\p{ID_Continue}-]*(\.[\p{ID_Start}_][\p{ID_Continue}-]*)+/gu;

function reference(address: string, span: Span): Expression {
  const [name = "", ...rest] = address.split(".");
  const steps = rest.map((name) => ({ kind: "attribute", ...span, name }) as const);
  return { kind: "traversal", ...span, base: { kind: "name", ...span, name }, steps };
}

const entriesOf = (json: Json): [string, Json][] =>
  isJsonArray(json) ? json.flatMap(entriesOf) : isJsonObject(json) ? Object.entries(json) : [];

export function parseJsonFile(path: string, text: string): File {
  let searched = 0;
  /** Finds the strings in the order of the file, which is enough to give a line. */
  function spanOf(word: string): Span {
    searched = Math.max(searched, text.indexOf(JSON.stringify(word), searched));
    return { start: searched, end: searched };
  }

  function expression(json: Json, span: Span, isBare: boolean): Expression {
    if (isJsonArray(json)) return { kind: "tuple", ...span, operands: json.map((it) => expression(it, span, isBare)) };
    if (isJsonObject(json)) {
      const items = Object.entries(json).map(([name, value]) => {
        const at = spanOf(name);
        return { ...at, key: expression(name, at, false), name, value: expression(value, at, isBare) };
      });
      return { kind: "object", ...span, items };
    }
    if (typeof json !== "string") return { kind: "constant", ...span };
    if (!isBare && !/[$%]\{/.test(json)) return { kind: "template", ...span, parts: [json], isHeredoc: false };
    const operands = (json.match(ADDRESS) ?? []).map((address) => reference(address, span));
    return isBare && operands[0] ? operands[0] : { kind: "operation", ...span, operands };
  }

  function blocks(keyword: string, labels: string[], json: Json): Block[] {
    const span = spanOf(labels.at(-1) ?? keyword);
    if (labels.length < (LABELS.get(keyword) ?? 0)) {
      return entriesOf(json).flatMap(([label, inner]) => blocks(keyword, [...labels, label], inner));
    }
    return [json].flat().map((body) => {
      const entries = entriesOf(body).filter(([name]) => name !== "//");
      const attributes = entries.flatMap(([name, value]) => {
        const at = spanOf(name);
        return NESTED.includes(name) ? [] : { ...at, name, value: expression(value, at, BARE.includes(name)) };
      });
      const nested = entries.flatMap(([name, value]) => (NESTED.includes(name) ? blocks(name, [], value) : []));
      return { ...span, keyword, labels, open: span.start, attributes, blocks: nested };
    });
  }

  let json: Json;
  try {
    json = JSON.parse(text.replace(/^\ufeff/, ""));
  } catch {
    throw unparsable(path);
  }
  return {
    path,
    text,
    attributes: [],
    blocks: entriesOf(json).flatMap(([keyword, body]) => blocks(keyword, [], body)),
  };
}
