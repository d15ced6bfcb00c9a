// A configuration as modules and declarations. A folder is one module however often it is called, since all of its
// calls share its files, and so every edit.
import { Failure } from "../common/failure.ts";
import type { Folders } from "./folders.ts";
import {
  attributeOf,
  type Block,
  blocksOf,
  constantText,
  elementsOf,
  type File,
  itemsOf,
  lineOf,
  namesIn,
  type Span,
  textOf,
} from "./hcl/syntax.ts";

/** Why a declaration must not be edited. */
export type Lock = "downloaded" | "json" | "override" | "link";

/** A top-level block, or one local value. */
export interface Declaration extends Block {
  readonly module: Module;
  readonly file: File;
  /** As expressions spell it, such as `data.a.b` or `var.c`. Also `output.d`, and `provider.e.alias`. */
  readonly address: string;
  readonly lock: Lock | undefined;
}

export interface Module {
  /** From the configuration's folder. */
  readonly folder: string;
  readonly declarations: readonly Declaration[];
  /** One in an override file is here only if it overrides nothing, as a provider block may. */
  readonly byAddress: ReadonlyMap<string, Declaration>;
  /** The `module` blocks that call it. The root has none. */
  readonly callers: readonly Declaration[];
  /** What its own `module` blocks call, by their names. */
  readonly children: ReadonlyMap<string, Module>;
}

export interface Configuration {
  readonly root: Module;
  readonly modules: readonly Module[];
  readonly declarations: readonly Declaration[];
}

/** A provider block as a module names it, as in `vault.eu`. */
export interface ProviderName {
  readonly name: string;
  readonly alias: string | undefined;
}

const isOverride = ({ path }: File) => /(^|[/_])override\.(tf|tofu)(\.json)?$/.test(path);

function addressInModule({ keyword, labels, attributes }: Block): string {
  const alias = keyword === "provider" ? constantText(attributes.find(({ name }) => name === "alias")?.value) : "";
  return [keyword === "resource" ? "" : keyword === "variable" ? "var" : keyword, ...labels, alias]
    .filter(Boolean)
    .join(".");
}

const withLocalsApart = (block: Block): Block[] =>
  block.keyword === "locals"
    ? block.attributes.map((it) => ({
        ...it,
        keyword: "local",
        labels: [it.name],
        open: 0,
        attributes: [it],
        blocks: [],
      }))
    : [block];

export function readConfiguration(folders: Folders): Configuration {
  const modules = new Map<string, Module & { callers: Declaration[] }>();
  const loaded: (Declaration & { lock: Lock | undefined })[] = [];
  const unfinished = new Set<string>();

  function load(folder: string, key: string[], isDownloaded: boolean) {
    if (unfinished.has(folder)) throw new Failure("A module calls itself", `see the module blocks in ${folder}.`);
    const known = modules.get(folder);
    if (known) return known;
    const declarations: Declaration[] = [];
    const [byAddress, children] = [new Map<string, Declaration>(), new Map<string, Module>()];
    const module = { folder, declarations, byAddress, children, callers: [] as Declaration[] };
    modules.set(folder, module);

    const blocks = folders
      .filesIn(folder)
      .flatMap((file) => file.blocks.flatMap(withLocalsApart).map((block) => ({ file, block })));
    // An override's terraform block has a say only if it names providers.
    const overrides = blocks.filter(
      ({ file, block }) =>
        isOverride(file) && (block.keyword !== "terraform" || blocksOf(block, "required_providers").length > 0),
    );
    const overridden = new Set(overrides.map(({ block }) => addressInModule(block)));
    for (const { file, block } of blocks) {
      const address = addressInModule(block);
      const locks = {
        downloaded: isDownloaded,
        json: file.path.endsWith(".json"),
        override: isOverride(file) || overridden.has(address),
      };
      const lock = (Object.keys(locks) as (keyof typeof locks)[]).find((name) => locks[name]);
      const declaration = { ...block, module, file, address, lock };
      loaded.push(declaration);
      declarations.push(declaration);
      if (!isOverride(file) || !byAddress.has(address)) byAddress.set(address, declaration);
    }

    unfinished.add(folder);
    for (const call of declarations.filter(({ keyword }) => keyword === "module")) {
      const [name = ""] = call.labels;
      if (byAddress.get(call.address) !== call) continue;
      const layers = [
        call,
        ...overrides.map(({ block }) => block).filter((it) => addressInModule(it) === call.address),
      ];
      const source = constantText(layers.flatMap((it) => attributeOf(it, "source") ?? []).at(-1)?.value);
      const called = folders.calledBy(folder, [...key, name], source);
      const child = load(called.folder, [...key, name], isDownloaded || called.isDownloaded);
      child.callers.push(call);
      children.set(name, child);
    }
    unfinished.delete(folder);
    return module;
  }

  const root = load(".", [], false);
  for (const declaration of loaded) if (folders.isLinked(declaration.file)) declaration.lock ??= "link";
  return { root, modules: [...modules.values()], declarations: [...modules.values()].flatMap((it) => it.declarations) };
}

export const typeOf = ({ labels: [type = ""] }: Block) => type;

export const labelOf = ({ labels }: Block) => labels.at(-1) ?? "";

export const isResource = ({ keyword }: Block) =>
  keyword === "resource" || keyword === "data" || keyword === "ephemeral";

export const childOf = (call: Declaration) =>
  call.keyword === "module" ? call.module.children.get(labelOf(call)) : undefined;

export function isEphemeralAlready(declaration: Declaration): boolean {
  const flag = attributeOf(declaration, "ephemeral");
  return (
    declaration.keyword === "ephemeral" ||
    (!isResource(declaration) && !!flag && textOf(declaration.file, flag.value) === "true")
  );
}

/** Its `count` or `for_each`. */
export const repetitionOf = (block: Block) => attributeOf(block, "count") ?? attributeOf(block, "for_each");

/** An argument of its `lifecycle` block. */
export const lifecycleOf = (block: Block, name: string) => attributeOf(blocksOf(block, "lifecycle")[0], name);

/** The arguments whose changes it ignores, wholly or in part, or else `all`. */
export const ignoredIn = (resource: Block) =>
  elementsOf(lifecycleOf(resource, "ignore_changes")?.value).flatMap((entry) => namesIn(entry).slice(0, 1));

/** The name that a nested block has in a schema, which a `dynamic` one gives as its label. */
export const schemaNameOf = (block: Block) => (block.keyword === "dynamic" ? typeOf(block) : block.keyword);

/** A module's own declarations, and those of all that it calls. */
export function within(module: Module | undefined): Declaration[] {
  const modules = new Set(module ? [module] : []);
  for (const each of modules) for (const child of each.children.values()) modules.add(child);
  return [...modules].flatMap(({ declarations }) => declarations);
}

/** The `module` blocks from the root down to a module. */
export function callsAbove(module: Module): Declaration[] {
  const calls = new Set(module.callers);
  for (const call of calls) for (const outer of call.module.callers) calls.add(outer);
  return [...calls];
}

/** The declaration at an address such as `module.a.module.b.data.c.d`, given as its names. */
export function declarationAt(module: Module | undefined, names: readonly string[]): Declaration | undefined {
  const [first, name = "", ...rest] = names;
  if (first === "module" && rest.length > 0) return declarationAt(module?.children.get(name), rest);
  const address = names.join(".");
  // A check's own data source is in the state under an address like any other's.
  const isAround = (it: Declaration) =>
    it.keyword === "check" && blocksOf(it, "data").some((data) => addressInModule(data) === address);
  return module?.byAddress.get(address) ?? (first === "data" ? module?.declarations.find(isAround) : undefined);
}

/** The address from the root, by way of each module's first call. */
export function fullAddress({
  module: {
    callers: [call],
  },
  address,
}: Declaration): string {
  return call ? `${fullAddress(call)}.${address}` : address;
}

export const positionOf = ({ file }: Declaration, { start }: Span) => `${file.path}:${lineOf(file.text, start)}`;

export const spelt = ({ name, alias }: ProviderName) => (alias ? `${name}.${alias}` : name);

/** The provider block that a resource uses. */
export function providerOf(resource: Block): ProviderName {
  const [name = typeOf(resource).replace(/_.*/, ""), alias] = namesIn(attributeOf(resource, "provider")?.value);
  return { name, alias };
}

const requirements = new WeakMap<Module, ReturnType<typeof findRequirements>>();

function findRequirements({ declarations }: Module) {
  return declarations
    .filter(({ keyword }) => keyword === "terraform")
    .flatMap((declaration) => blocksOf(declaration, "required_providers").map((block) => ({ declaration, block })));
}

/** A module's `required_providers` block, with the `terraform` block around it. */
export function requirementsOf(module: Module) {
  const found = requirements.get(module) ?? findRequirements(module);
  requirements.set(module, found);
  return found[0];
}

/** The source address that a module means by a provider's name. */
export function sourceOf(module: Module, name: string): string {
  const items = itemsOf(attributeOf(requirementsOf(module)?.block, name)?.value);
  return constantText(items.find((item) => item.name === "source")?.value)?.toLowerCase() ?? `hashicorp/${name}`;
}
