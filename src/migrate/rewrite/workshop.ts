// What the parts of a rewrite share: an editor for each file, and the ways to change a declaration.
import { claim, quote } from "../../scan/index.ts";
import { type Declaration, type Module, type ProviderName, providerOf, spelt } from "../configuration.ts";
import type { Facts } from "../facts.ts";
import { Editor } from "../hcl/editor.ts";
import { attributeOf, elementsOf, type File, membersOf, namesIn, type Span } from "../hcl/syntax.ts";
import { placeOf } from "../places.ts";
import { META } from "../served.ts";

/** Terraform refuses a resource at an address that a `moved` or `removed` block has given up. */
function addressesIn({ byAddress, declarations }: Module): Set<string> {
  const past = declarations.filter(({ keyword }) => keyword === "moved" || keyword === "removed");
  return new Set([...byAddress.keys(), ...past.map((block) => namesIn(attributeOf(block, "from")?.value).join("."))]);
}

export class Workshop {
  readonly editors = new Map<File, Editor>();
  readonly #taken = new Map<Module, Set<string>>();

  editorOf({ file }: Declaration): Editor {
    const editor = this.editors.get(file) ?? new Editor(file);
    this.editors.set(file, editor);
    return editor;
  }

  render = (declaration: Declaration, span: Span) => this.editorOf(declaration).render(span);

  /** A label that is free in a module, after a prefix such as `var` or `data.a`. */
  freeLabel(module: Module, prefix: string, wanted: string): string {
    const taken = this.#taken.get(module) ?? addressesIn(module);
    this.#taken.set(module, taken);
    return claim(wanted, taken, (label) => `${prefix}.${label}`);
  }

  setHeader(declaration: Declaration, keyword: string, type: string, label: string): void {
    this.editorOf(declaration).replace(
      { start: declaration.start, end: declaration.open },
      `${header(keyword, type, label)} `,
    );
  }

  rename(declaration: Declaration, { start, name }: Span & { name: string }, newName: string): void {
    this.editorOf(declaration).replace({ start, end: start + name.length }, newName);
  }

  /** Adds arguments at the top, below a `count` or the like. */
  prepend(declaration: Declaration, lines: readonly string[]): void {
    const first = membersOf(declaration).find((it) => !("name" in it && META.includes(it.name)));
    const above = declaration.attributes.findLast(
      ({ name, start }) => META.includes(name) && start < (first?.start ?? Infinity),
    );
    if (lines.length > 0) this.editorOf(declaration).addLines(declaration, above, lines.join("\n"));
  }

  /** Adds arguments below the last one. */
  append(declaration: Declaration, lines: readonly string[]): void {
    if (lines.length > 0)
      this.editorOf(declaration).addLines(declaration, declaration.attributes.at(-1), lines.join("\n"));
  }

  /** `type` is the one that the block has after the rewrite. */
  setProvider(resource: Declaration, type: string, provider: ProviderName): void {
    const given = attributeOf(resource, "provider");
    if (!given) this.prepend(resource, providerLines(type, provider));
    else if (spelt(providerOf(resource)) !== spelt(provider))
      this.editorOf(resource).replace(given.value, spelt(provider));
  }

  waitFor(resource: Declaration, addresses: readonly string[]): void {
    const list = attributeOf(resource, "depends_on")?.value;
    const listed = elementsOf(list).map((entry) => this.render(resource, entry));
    const added = [...new Set(addresses)].filter((address) => !listed.includes(address));
    if (added.length === 0) return;
    if (list) this.editorOf(resource).addItems(list, added);
    else this.editorOf(resource).addLines(resource, membersOf(resource).at(-1), `\ndepends_on = [${added.join(", ")}]`);
  }

  /** The `mount` and `name` of a KV secret, to be written into another block. */
  placeLines(secret: Declaration, facts: Facts): string[] {
    const render = (span: Span) => this.render(secret, span);
    return Object.entries(placeOf(secret, facts) ?? {}).map(([name, spell]) => `${name} = ${spell(render)}`);
  }

  /** Puts a `mount` and a `name` in the place of a generic secret's `path`. */
  splitPath(secret: Declaration, facts: Facts): void {
    const [path, [mount, name]] = [attributeOf(secret, "path"), this.placeLines(secret, facts)];
    if (!path || !mount || !name) return;
    this.editorOf(secret).replace(path, mount);
    this.editorOf(secret).addLines(secret, path, name);
  }

  /** The arguments of these names that a block has, to be written into another. */
  copies(declaration: Declaration, names: readonly string[]): string[] {
    return declaration.attributes
      .filter(({ name }) => names.includes(name))
      .map(({ name, value }) => `${name} = ${this.render(declaration, value)}`);
  }
}

export const header = (keyword: string, ...labels: string[]) => [keyword, ...labels.map(quote)].join(" ");

/** A new block. The editor lines up its equals signs, and lines that go on an expression have their own indent. */
export const newBlock = (head: string, lines: readonly string[]) =>
  `${head} {\n${lines.map((line) => `  ${line}\n`).join("")}}`;

export const movedBlock = (from: string, to: string) => newBlock("moved", [`from = ${from}`, `to = ${to}`]);

/** None if a type implies that provider. */
export const providerLines = (type: string, provider: ProviderName) =>
  type.replace(/_.*/, "") === spelt(provider) ? [] : [`provider = ${spelt(provider)}`];
