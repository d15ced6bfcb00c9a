// Where a KV secret is, as expressions that another block can be given.
import { member } from "../common/json.ts";
import { type Instance, quote } from "../scan/index.ts";
import { type Declaration, typeOf } from "./configuration.ts";
import type { Facts } from "./facts.ts";
import { attributeOf, namesIn, type Span, textOf, unwrapped } from "./hcl/syntax.ts";

/** A text that is given a file's renamed references, and writes an expression with them. */
type Spelling = (render: (span: Span) => string) => string;

export const isVersion2 = ({ attributes }: Instance) =>
  attributes.type === "kv-v2" || member(attributes, "options", "version") === "2";

/** The mount and the name of a KV secret. A generic secret's path must show where a version 2 mount ends. */
export function placeOf(secret: Declaration, facts: Facts): { mount: Spelling; name: Spelling } | undefined {
  const [mount, name, path] = ["mount", "name", "path"].map((argument) => attributeOf(secret, argument)?.value);
  if (mount && name) return { mount: (render) => render(mount), name: (render) => render(name) };
  if (path?.kind !== "template" || path.isHeredoc) return undefined;
  const known = `"${facts.mount}/`;
  const rest =
    (start: number): Spelling =>
    (render) =>
      `"${render({ start, end: path.end })}`;
  if (textOf(secret.file, path).startsWith(known))
    return { mount: () => quote(facts.mount), name: rest(path.start + known.length) };

  const [first] = path.parts;
  if (typeof first !== "object" || !secret.file.text.startsWith("}/", first.end)) return undefined;
  const [reference] = facts.graph.referencesIn(secret, unwrapped(first));
  const mounts =
    reference?.target && typeOf(reference.target) === "vault_mount" ? facts.instancesOf(reference.target) : [];
  const isPath = first.kind === "traversal" && namesIn(first).at(-1) === "path";
  return isPath && mounts.length > 0 && mounts.every(isVersion2)
    ? { mount: (render) => render(first), name: rest(first.end + 2) }
    : undefined;
}
