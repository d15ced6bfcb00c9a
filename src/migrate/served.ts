// What this provider takes, read from its own definitions, since it may not be installed where migrate runs.
import type { Attributes } from "../core/index.ts";
import { provider } from "../provider.ts";
import { type Declaration, providerOf, schemaNameOf, sourceOf } from "./configuration.ts";
import type { Block } from "./hcl/syntax.ts";

const { resources = [], dataSources = [], ephemerals = [] } = provider;
const DEFINITIONS = new Map<string, readonly { name: string; attributes: Attributes }[]>([
  ["resource", resources],
  ["data", dataSources],
  ["ephemeral", ephemerals],
]);

/** Terraform's own arguments and blocks. */
export const META = ["count", "for_each", "provider", "depends_on", "lifecycle", "provisioner", "connection", "alias"];

export const OUR_ORIGIN = "terraform.local/tlsvault";

export const isOurSource = (source: string) => source.startsWith(`${OUR_ORIGIN}/`);

export const isOfficial = (source: string, type: string) => new RegExp(`(^|/)hashicorp/${type}$`).test(source);

export const servedAs = (keyword: string, type: string) =>
  DEFINITIONS.get(keyword)?.find(({ name }) => name === type)?.attributes;

export const ourSettings: Attributes = provider.attributes;

/** Whether a resource belongs to this provider, or to one that it stands in for. */
export function isOursToTake(resource: Declaration): boolean {
  const source = sourceOf(resource.module, providerOf(resource).name);
  return isOurSource(source) || isOfficial(source, "(tls|vault)");
}

/** The arguments and nested blocks of a block that a schema of ours does not have. */
export function lackedBy(schema: Attributes, block: Block): string[] {
  // hashicorp/tls 3 took `key_algorithm`, which later releases and we only compute.
  const known = (name: string) =>
    Object.hasOwn(schema, name) && schema[name]?.presence !== "computed" ? schema[name] : undefined;
  const lacked = block.blocks.flatMap((inner) => {
    const isDynamic = inner.keyword === "dynamic";
    const name = schemaNameOf(inner);
    const nested = known(name)?.type.nesting?.attributes;
    return nested ? (isDynamic ? inner.blocks : [inner]).flatMap((body) => lackedBy(nested, body)) : name;
  });
  return [...block.attributes.flatMap(({ name }) => (known(name) ? [] : name)), ...lacked].filter(
    (name) => !META.includes(name),
  );
}
