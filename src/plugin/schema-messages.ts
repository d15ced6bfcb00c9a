import type { MessageInitShape } from "@bufbuild/protobuf";
import type { BlockDefinition } from "../core/definitions/block.ts";
import type { Provider } from "../core/definitions/definers.ts";
import type { Parameter, ProviderFunction } from "../core/definitions/function.ts";
import type { Resource } from "../core/definitions/resource.ts";
import { identityAttributes } from "../core/lifecycle/identity.ts";
import { versionOf } from "../core/lifecycle/stored-state.ts";
import { type Attribute, type Attributes, flagsOf } from "../core/schema/attribute.ts";
import { describe } from "../core/schema/describe.ts";
import { type Type, typeToJson } from "../core/values/type.ts";
import * as wire from "../gen/schema_pb.ts";
import { encodeMessage } from "./grpc.ts";

const NESTING = {
  single: wire.Nesting.SINGLE,
  group: wire.Nesting.GROUP,
  list: wire.Nesting.LIST,
  set: wire.Nesting.SET,
  map: wire.Nesting.MAP,
};

const typeBytes = (type: Type) => Buffer.from(JSON.stringify(typeToJson(type)));

const documented = (description: string, deprecated?: string) => ({
  description,
  format: wire.TextFormat.MARKDOWN,
  deprecated: deprecated !== undefined,
  deprecationMessage: deprecated ?? "",
});

const byName = <D extends { name: string }, M>(definitions: readonly D[] = [], message: (definition: D) => M) =>
  Object.fromEntries(definitions.map((definition) => [definition.name, message(definition)]));

function attributeMessage([name, attribute]: [string, Attribute]): MessageInitShape<typeof wire.AttributeSchema> {
  const { type, deprecated, sensitive = false, writeOnly = false } = attribute;
  const { nesting } = type;
  const shape = nesting
    ? {
        nestedType: {
          nesting: NESTING[nesting.mode],
          attributes: Object.entries(nesting.attributes).map(attributeMessage),
        },
      }
    : { type: typeBytes(type) };
  return {
    name,
    ...shape,
    ...flagsOf(attribute),
    sensitive,
    writeOnly,
    ...documented(describe(attribute), deprecated),
  };
}

function blockMessage(
  attributes: Attributes,
  description: string,
  deprecated?: string,
): MessageInitShape<typeof wire.BlockSchema> {
  const entries = Object.entries(attributes);
  const blocks = entries.flatMap(([name, attribute]) => {
    const { nesting } = attribute.type;
    if (!nesting?.block) return [];
    const { min, max } = nesting.block;
    // Terraform counts only lists and sets, and refuses a schema with counts for the rest. We check those ourselves.
    const counted = nesting.mode === "list" || nesting.mode === "set";
    return {
      name,
      nesting: NESTING[nesting.mode],
      block: blockMessage(nesting.attributes, describe(attribute), attribute.deprecated),
      ...(counted && { minItems: BigInt(min), maxItems: BigInt(Number.isFinite(max) ? max : 0) }),
    };
  });
  const plain = entries.filter(([, { type }]) => !type.nesting?.block);
  return { attributes: plain.map(attributeMessage), blocks, ...documented(description, deprecated) };
}

function schemaMessage({ attributes, description, deprecated }: BlockDefinition<Attributes>) {
  return { block: blockMessage(attributes, description, deprecated) };
}

function signatureMessage(definition: ProviderFunction): MessageInitShape<typeof wire.SignatureSchema> {
  const { summary, description, deprecated, parameters, variadic, returns } = definition;
  const format = wire.TextFormat.MARKDOWN;
  const parameter = ({ type, ...rest }: Parameter) => ({
    ...rest,
    format,
    type: typeBytes(type),
    nullable: type.nullable ?? false,
  });
  return {
    summary,
    description,
    format,
    deprecationMessage: deprecated ?? "",
    parameters: parameters.map(parameter),
    ...(variadic && { variadic: parameter(variadic) }),
    returns: { type: typeBytes(returns) },
  };
}

export function functionsMessage(provider: Provider) {
  return { functions: byName(provider.functions, signatureMessage) };
}

function providerSchemaMessage(provider: Provider): MessageInitShape<typeof wire.SchemaResponseSchema> {
  return {
    capabilities: { getProviderSchemaOptional: true, moveResourceState: true, planDestroy: true },
    provider: schemaMessage(provider),
    ...(provider.meta && { providerMeta: { block: blockMessage(provider.meta, "") } }),
    resources: byName(provider.resources, (resource) => ({
      ...schemaMessage(resource),
      version: BigInt(versionOf(resource)),
    })),
    dataSources: byName(provider.dataSources, schemaMessage),
    ephemerals: byName(provider.ephemerals, schemaMessage),
    lists: byName(provider.lists, schemaMessage),
    actions: byName(provider.actions, (action) => ({ schema: schemaMessage(action) })),
    ...functionsMessage(provider),
  };
}

const encodedSchemas = new WeakMap<Provider, Uint8Array>();

/** The reply to GetProviderSchema. Asking for it at import puts it into the start-up snapshot. */
export function encodedSchema(provider: Provider): Uint8Array {
  const bytes =
    encodedSchemas.get(provider) ?? encodeMessage(wire.SchemaResponseSchema, providerSchemaMessage(provider));
  encodedSchemas.set(provider, bytes);
  return bytes;
}

export function identitySchemasMessage(
  provider: Provider,
): MessageInitShape<typeof wire.IdentitySchemasResponseSchema> {
  const identitySchema = (resource: Resource) => ({
    attributes: Object.entries(identityAttributes(resource)).map(([name, { type, description, presence }]) => ({
      name,
      description,
      type: typeBytes(type),
      requiredForImport: presence === "required",
      optionalForImport: presence !== "required",
    })),
  });
  const identified = provider.resources?.filter((resource) => resource.identity);
  return { resources: byName(identified, identitySchema) };
}
