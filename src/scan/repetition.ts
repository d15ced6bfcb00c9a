// Writes one resource block for all the instances of a resource, with the `count` or `for_each` that they need.
import { type Argument, aligned, braces, quote } from "./hcl.ts";
import type { Instance } from "./instance.ts";

export type Literal = string | number | boolean | null;

export const isLiteral = (value: unknown): value is Literal => ["string", "number", "boolean"].includes(typeof value);

/** One instance's key and arguments. All instances have the same names among their arguments. */
export interface Row {
  readonly key: Instance["key"];
  readonly args: Readonly<Record<string, Literal>>;
}

const literal = (value: Literal = null) => (typeof value === "string" ? quote(value) : String(value));

/** A template such as `"users/${each.key}"`, if one gives every instance its value. */
function template(rows: readonly Row[], name: string, variable: string): string | undefined {
  const text = String(rows[0]?.args[name]);
  const key = String(rows[0]?.key);
  const [before, after] = [text.slice(0, text.lastIndexOf(key)), text.slice(text.lastIndexOf(key) + key.length)];
  const isWholeWord = /^([\w./-]*[_./-])?$/.test(before) && /^([_./-][\w./-]*)?$/.test(after);
  if (!isWholeWord || rows.some((row) => row.args[name] !== before + row.key + after)) return undefined;
  return before + after === "" ? variable : `"${before}\${${variable}}${after}"`;
}

/** One expression for an argument of all instances, unless each needs its own. */
function shared(rows: readonly Row[], name: string): string | undefined {
  const [first] = rows;
  const same = rows.every(({ args }) => args[name] === first?.args[name]) ? literal(first?.args[name]) : undefined;
  if (first?.key === undefined || !["name", "field", "provider_key"].includes(name)) return same;
  if (typeof first.key === "number") return template(rows, name, "count.index") ?? same;
  // With a fixed name, a key that is added later would get the first one's secret.
  return template(rows, name, "each.key") ?? (name === "name" && rows.length === 1 ? undefined : same);
}

function forEach(rows: readonly Row[], varying: readonly string[]): string {
  if (varying.length === 0) return `for_each = toset([${rows.map(({ key }) => literal(key)).join(", ")}])`;
  const entries = rows.map(({ key, args }) =>
    braces(`${literal(key)} =`, aligned(varying.map((name) => [name, literal(args[name])]))),
  );
  return braces("for_each =", entries.join("\n"));
}

/** The `count` or `for_each` argument, if any, and the other arguments. Rows of a `count` must be in order. */
export function repeated(rows: readonly Row[], names: readonly string[]): { head: string; args: Argument[] } {
  const kind = typeof rows[0]?.key;
  const varying: string[] = [];
  const args = names.map((name): Argument => {
    const expression = shared(rows, name);
    if (expression !== undefined) return [name, expression];
    varying.push(name);
    const list = rows.map((row) => literal(row.args[name])).join(", ");
    return [name, kind === "number" ? `[${list}][count.index]` : `each.value.${name}`];
  });
  return { head: kind === "number" ? `count = ${rows.length}` : kind === "string" ? forEach(rows, varying) : "", args };
}

/** Whether one `count` or `for_each`, or none, gives exactly these instances. A failed apply can leave gaps. */
export function isRegular(instances: readonly Instance[]): boolean {
  if (instances.length === 1 && instances[0]?.key === undefined) return true;
  return instances.every(({ key }) => typeof key === "string") || instances.every(({ key }, index) => key === index);
}
