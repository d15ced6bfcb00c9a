// Adds this provider's source and settings to the modules that need them.
import { quote } from "../../scan/index.ts";
import { type Module, type ProviderName, requirementsOf, sourceOf, spelt } from "../configuration.ts";
import { attributeOf, elementsOf, itemsOf, membersOf, namesIn } from "../hcl/syntax.ts";
import { BESIDE, type Route, vaultNameIn } from "../route.ts";
import { isOurSource } from "../served.ts";
import type { Wire } from "../wiring.ts";
import { header, type Workshop } from "./workshop.ts";

function requireIn(module: Module, providers: readonly ProviderName[], route: Route, workshop: Workshop): void {
  const name = providers[0]?.name ?? "";
  const aliases = [...new Set(providers.filter(({ alias }) => alias).map(spelt))];
  const listing = (addresses: string[]) => `configuration_aliases = [${addresses.join(", ")}]`;
  const source = `source = ${quote(route.source)}`;
  const entry = `{ ${[source, ...(aliases.length > 0 ? [listing(aliases)] : [])].join(", ")} }`;

  const required = requirementsOf(module);
  if (!required) {
    const block = `required_providers {\n  ${name} = ${entry}\n}`;
    const editable = module.declarations.filter(({ lock }) => !lock);
    const settings = editable.find(({ keyword }) => keyword === "terraform");
    const anchor = editable.find(({ file }) => workshop.editors.has(file)) ?? editable[0];
    const last = settings && membersOf(settings).at(-1);
    if (settings) workshop.editorOf(settings).addLines(settings, last, last ? `\n${block}` : block);
    else if (anchor) workshop.editorOf(anchor).addFirst(`terraform {\n${block.replace(/^/gm, "  ")}\n}`);
    return;
  }

  const editor = workshop.editorOf(required.declaration);
  const given = attributeOf(required.block, name)?.value;
  const itemNamed = (wanted: string) => itemsOf(given).find((item) => item.name === wanted);
  const [oldSource, oldVersion, oldAliases] = ["source", "version", "configuration_aliases"].map(itemNamed);
  if (!given) editor.addLines(required.block, required.block.attributes.at(-1), `${name} = ${entry}`);
  else if (isOurSource(sourceOf(module, name))) {
    const listed = elementsOf(oldAliases?.value).map((address) => namesIn(address).join("."));
    const added = aliases.filter((alias) => !listed.includes(alias));
    if (added.length > 0) editor.addItems(oldAliases?.value ?? given, oldAliases ? added : [listing(added)]);
  } else if (oldSource) {
    editor.replace(oldSource.value, quote(route.source));
    if (oldVersion) editor.removeItem(given, oldVersion);
  } else if (oldVersion) editor.replace(oldVersion, source);
  else if (oldAliases) editor.addItems(given, [source]);
  else editor.replace(given, entry);
}

export function wire(wires: readonly Wire[], route: Route, workshop: Workshop): void {
  const replaced = wires.length > 0 ? route.replaced : [];
  const required = [
    ...wires.filter((it) => it.kind === "require"),
    ...replaced.map((module) => ({ module, provider: { name: vaultNameIn(module), alias: undefined } })),
  ];
  for (const [module, all] of Map.groupBy(required, (it) => it.module)) {
    requireIn(
      module,
      all.map(({ provider }) => provider),
      route,
      workshop,
    );
  }

  for (const block of new Set(wires.flatMap((it) => (it.kind === "copy" ? it.block : [])))) {
    const body = workshop.render(block, { start: block.open, end: block.end });
    const version = attributeOf(block, "version");
    const copied = version ? body.replace(workshop.render(block, version), "\0").replace(/\n[ \t]*\0.*|\0/, "") : body;
    workshop.editorOf(block).addAfter(block, `${header("provider", BESIDE)} ${copied}`);
  }

  for (const [call, passed] of Map.groupBy(
    wires.filter((it) => it.kind === "pass"),
    (it) => it.call,
  )) {
    const map = attributeOf(call, "providers")?.value;
    if (map) workshop.editorOf(call).addItems(map, [...new Set(passed.map(({ entry }) => entry))]);
  }
}
