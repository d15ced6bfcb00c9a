import { isJsonObject, type Json, type JsonObject, member } from "../common/json.ts";
import type { Schemas } from "../scan/index.ts";

/** What the providers' schemas say of each attribute of a type, or of a block inside it. */
export function attributeSchemas(
  schemas: Schemas,
  section: "resource_schemas" | "ephemeral_resource_schemas",
  type: string,
  blocks: readonly string[] = [],
): JsonObject {
  const top = Object.values(schemas)
    .map((schema) => member(schema, section, type, "block"))
    .find(isJsonObject);
  const block = blocks.reduce<Json | undefined>((outer, name) => member(outer, "block_types", name, "block"), top);
  const attributes = member(block, "attributes");
  return isJsonObject(attributes) ? attributes : {};
}
