// Gives each value that is not in Vault yet a name of its own, apart for each workspace, module call and instance:
//   <configuration>/<workspace>/modules/<call>/<key>/passwords/<label>/<key>
import { addressOf, quote } from "../../scan/index.ts";
import { callsAbove, type Declaration, labelOf, type Module, repetitionOf, typeOf } from "../configuration.ts";
import type { Facts } from "../facts.ts";
import { attributeOf } from "../hcl/syntax.ts";
import { header, newBlock, type Workshop } from "./workshop.ts";

export const [MOUNT, PREFIX] = ["tlsvault_mount", "tlsvault_prefix"];
const DESCRIPTIONS = new Map([
  [MOUNT, "The KV version 2 mount that keeps this module's keys and passwords."],
  [PREFIX, "Their folder in that mount. Each instance of this module needs its own."],
]);

const keyed = (declaration: Declaration, segments: string[], key: string) =>
  [...segments, ...(repetitionOf(declaration) ? [key] : [])].join("/");

/** The name as the report shows it, by way of each module's first call. */
export function shownName(source: Declaration, segments: string[], { mount, folder }: Facts): string {
  const above = ({ callers: [call] }: Module): string =>
    call ? keyed(call, [above(call.module), "modules", labelOf(call)], "<key>") : `${mount}/${folder}/<workspace>`;
  return keyed(source, [above(source.module), ...segments], "<key>");
}

/** The expressions for the place of a block's own secret, below its module's prefix. */
export type OwnPlace = (declaration: Declaration, segments: string[]) => { mount: string; name: string };

export function ownPlaces(sources: readonly Declaration[], facts: Facts): OwnPlace {
  const { root } = facts.configuration;
  // Vault takes these for relative paths, and urlencode leaves dots as they are.
  const hasDots = sources.flatMap(facts.instancesOf).some((instance) => /\["\."\]|\.\./.test(addressOf(instance)));
  const encodedKey = hasDots ? 'replace(urlencode(each.key), ".", "%2E")' : "urlencode(each.key)";

  /** In a new workspace, a mount that the configuration makes has to come first. */
  const ownMount = root.declarations.find((it) => {
    const isThatMount =
      it.keyword === "resource" &&
      typeOf(it) === "vault_mount" &&
      facts.instancesOf(it)[0]?.attributes.path === facts.mount;
    return (
      isThatMount &&
      !repetitionOf(it) &&
      ![...facts.dependencies(it)].some((dependency) => sources.includes(dependency))
    );
  });

  return (declaration, segments) => {
    const isRoot = declaration.module === root;
    const prefix = isRoot ? `${facts.folder}/\${terraform.workspace}` : `\${var.${PREFIX}}`;
    const key = attributeOf(declaration, "count") ? "count.index" : encodedKey;
    const rootMount = ownMount ? `${ownMount.address}.path` : quote(facts.mount);
    return {
      mount: isRoot ? rootMount : `var.${MOUNT}`,
      name: `"${keyed(declaration, [prefix, ...segments], `\${${key}}`)}"`,
    };
  };
}

/** Passes the mount and a prefix down to the modules of these sources. */
export function passPlacesDown(sources: readonly Declaration[], placeIn: OwnPlace, workshop: Workshop): void {
  const calls = new Set([...new Set(sources.map(({ module }) => module))].flatMap(callsAbove));
  for (const call of calls) {
    const { mount, name } = placeIn(call, ["modules", labelOf(call)]);
    if (!attributeOf(call, PREFIX)) workshop.append(call, ["", `${MOUNT} = ${mount}`, `${PREFIX} = ${name}`]);
  }
  for (const [module, [needer]] of Map.groupBy([...sources, ...calls], (it) => it.module)) {
    const anchor = module.declarations.findLast((it) => it.keyword === "variable" && !it.lock) ?? needer;
    for (const [name, description] of module.callers.length > 0 ? DESCRIPTIONS : []) {
      const block = newBlock(header("variable", name), [`description = ${quote(description)}`, "type = string"]);
      if (anchor && !module.byAddress.has(`var.${name}`)) workshop.editorOf(anchor).addAfter(anchor, block);
    }
  }
}
