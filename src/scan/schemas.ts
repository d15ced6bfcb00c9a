// Reads the output of `terraform providers schema -json`: what is sensitive, and which twin can take its place.
import { Failure } from "../common/failure.ts";
import { isJsonArray, isJsonObject, type Json, type JsonObject, member } from "../common/json.ts";
import type { Instance, Marked } from "./instance.ts";
import { parseJsonFile } from "./json-file.ts";

/** Each provider's schema, by its source address. */
export type Schemas = JsonObject;

/** A type of resource or data source. An `Instance` is one. */
export type TypeOf = Pick<Instance, "provider" | "type" | "isData">;

export interface WriteOnlyTwin {
  /** Such as `password_wo`. It stands beside the argument that it replaces. */
  readonly name: string;
  /** The argument whose change sends the value again, if the provider has one. */
  readonly version: { readonly name: string; readonly type: "number" | "string" } | undefined;
}

export interface EphemeralTwin {
  /** The names of its arguments, attributes and blocks. */
  readonly attributes: readonly string[];
}

export function readSchemas(bytes: Buffer): Schemas {
  const json = parseJsonFile(bytes, "schema");
  const schemas = member(json, "provider_schemas");
  if (isJsonObject(schemas) && Object.values(schemas).every(isJsonObject)) return schemas;
  // A configuration that has no provider gives only the format's version.
  if (isJsonObject(json) && Object.keys(json).join() === "format_version") return {};
  throw new Failure("Not a schema", "give the output of `terraform providers schema -json`.");
}

const withoutHost = (source: string) => source.split("/").slice(-2).join("/");

/** Terraform and OpenTofu give one provider different hosts, and a state of Terraform 0.12 gives it none. */
function blockIn(schemas: Schemas, section: string, { provider, type }: TypeOf): Json | undefined {
  const sources = [provider, ...Object.keys(schemas).filter((other) => withoutHost(other) === withoutHost(provider))];
  return sources.map((source) => member(schemas, source, section, type, "block")).find(isJsonObject);
}

function objectAt(block: Json | undefined, name: string): JsonObject {
  const object = member(block, name);
  return isJsonObject(object) ? object : {};
}

/** A nested block, or the type of a nested attribute. Both have `attributes`. */
const inside = (block: Json | undefined, name: string) =>
  member(block, "block_types", name, "block") ?? member(block, "attributes", name, "nested_type");

const schemaOf = (schemas: Schemas, of: TypeOf) =>
  blockIn(schemas, of.isData ? "data_source_schemas" : "resource_schemas", of);

export const hasSchema = (schemas: Schemas, of: TypeOf) => schemaOf(schemas, of) !== undefined;

/** The name that the twin of a stored attribute would have. A KV secret's `data` is its `data_json`, decoded. */
export const writeOnlyName = (name: string) => `${name === "data" ? "data_json" : name}_wo`;

/** `path` has the names of the blocks around an argument, then its own, as in `["postgresql", "password"]`. */
export function writeOnlyTwin(schemas: Schemas, of: TypeOf, path: readonly string[]): WriteOnlyTwin | undefined {
  const siblings = objectAt(path.slice(0, -1).reduce(inside, schemaOf(schemas, of)), "attributes");
  const name = `${path.at(-1)}_wo`;
  if (member(siblings, name, "write_only") !== true) return undefined;
  // Providers agree on the prefix only: `password_wo_version`, `data_wo_revision`.
  const [version] = Object.entries(siblings).flatMap(([other, attribute]) => {
    const type = member(attribute, "type");
    const isArgument = member(attribute, "optional") || member(attribute, "required");
    const fits = other.startsWith(`${name}_`) && isArgument && !member(attribute, "write_only");
    return fits && (type === "number" || type === "string") ? [{ name: other, type } as const] : [];
  });
  return { name, version };
}

/** The ephemeral resource that has the same name as a resource or data source. */
export function ephemeralTwin(schemas: Schemas, of: TypeOf): EphemeralTwin | undefined {
  const block = blockIn(schemas, "ephemeral_resource_schemas", of);
  const names = (section: string) => Object.keys(objectAt(block, section));
  return block ? { attributes: [...names("attributes"), ...names("block_types")] } : undefined;
}

/** The values that the schema calls sensitive. Older states have no marks on those, nor have OpenTofu's data sources. */
export function markedBySchema(schemas: Schemas, instance: Instance): Marked[] {
  const marked: Marked[] = [];
  const waiting = [{ block: schemaOf(schemas, instance), path: [] as string[], object: instance.attributes }];
  for (const { block, path, object } of waiting) {
    for (const [name, value] of block ? Object.entries(object) : []) {
      const nested = inside(block, name);
      if (member(block, "attributes", name, "sensitive")) marked.push({ path: [...path, name], value });
      if (!nested) continue;
      const isMap = [member(block, "block_types", name), nested].some((each) => member(each, "nesting_mode") === "map");
      const items = isJsonArray(value) ? value : isMap && isJsonObject(value) ? Object.values(value) : [value];
      for (const item of items.filter(isJsonObject))
        waiting.push({ block: nested, path: [...path, name], object: item });
    }
  }
  return marked;
}
