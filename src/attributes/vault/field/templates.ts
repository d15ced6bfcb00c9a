// The templates of derived fields. They are filled in once, so a value with braces in it stays text.
import { mapValues } from "../../../common/map-values.ts";

/** Text that differs each time it is made, such as a salted hash. What a field has is kept for as long as it is right. */
export interface Salted {
  /** Finds such text in a field. */
  readonly pattern: RegExp;
  verifies(text: string): boolean | Promise<boolean>;
  make(): string | Promise<string>;
}

/** What the names in a template stand for. */
export type Placeholders = Readonly<Record<string, string | Salted>>;

const PLACEHOLDER = /\{\{\s*([^{}]*?)\s*\}\}/g;
const PREVIOUS = "previous";

export const namesIn = (template: string) => [...template.matchAll(PLACEHOLDER)].map(([, name = ""]) => name);

export const usesPrevious = (template: string) => namesIn(template).includes(PREVIOUS);

/** Unlike `encodeURIComponent`, it leaves nothing that means something in any part of a URL. */
const urlEncoded = (text: string) =>
  encodeURIComponent(text.toWellFormed()).replace(/[!'()*]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`);

/** The placeholders of every type. One of a type's own with the same name takes its place. */
export const commonPlaceholders = (value: string, previous: string): Placeholders => ({
  value,
  [PREVIOUS]: previous,
  urlencoded: urlEncoded(value),
  base64: Buffer.from(value).toString("base64"),
});

const candidatesIn = (existing: string, { pattern }: Salted) => existing.match(new RegExp(pattern, "g")) ?? [];

async function textOf(placeholder: string | Salted, existing: string): Promise<string> {
  if (typeof placeholder === "string") return placeholder;
  for (const candidate of candidatesIn(existing, placeholder))
    if (await placeholder.verifies(candidate)) return candidate;
  return placeholder.make();
}

/** `existing` is what the field holds now. */
export async function fill(template: string, placeholders: Placeholders, existing: string): Promise<string> {
  const texts = new Map<string, string>();
  for (const name of new Set(namesIn(template))) texts.set(name, await textOf(placeholders[name] ?? "", existing));
  return template.replace(PLACEHOLDER, (_, name: string) => texts.get(name) ?? "");
}

/** What a field has in the place of `{{previous}}`, if the rest of it is what the template gives. */
export function previousIn(template: string, placeholders: Placeholders, existing: string): string | undefined {
  const texts = mapValues(placeholders, (each) =>
    typeof each === "string" ? each : (candidatesIn(existing, each)[0] ?? ""),
  );
  const pieces = [""];
  for (const [index, part] of template.split(PLACEHOLDER).entries()) {
    if (index % 2 === 1 && part === PREVIOUS) pieces.push("");
    else pieces.push(`${pieces.pop()}${index % 2 === 1 ? texts[part] : part}`);
  }
  const [first = "", ...rest] = pieces;
  const length = (existing.length - pieces.join("").length) / rest.length;
  const previous = existing.slice(first.length, first.length + length);
  return rest.length > 0 && pieces.join(previous) === existing ? previous : undefined;
}
