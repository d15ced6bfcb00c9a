// Brings a state in from outside: by upgrade, by import or by a move.
import { Failure } from "../../common/failure.ts";
import { isJsonObject, type JsonObject, parseJson } from "../../common/json.ts";
import type { MoveContext, Resource } from "../definitions/resource.ts";
import type { PrivateState } from "../private-state.ts";
import { withDefaults } from "../schema/defaults.ts";
import { objectType } from "../schema/nested.ts";
import { withoutWriteOnly } from "../schema/write-only.ts";
import { valueFromJson } from "../values/json.ts";
import type { ValueObject } from "../values/value.ts";
import type { Call } from "./session.ts";

export const versionOf = (resource: Resource) => resource.upgrades?.length ?? 0;

/** A whole state from part of one. Defaults fill the gaps, so that a newly added argument plans no change. */
export function stateFrom({ attributes }: Resource, part: object): ValueObject {
  return withoutWriteOnly(attributes, withDefaults(attributes, part as ValueObject));
}

export function parseStored(bytes: Uint8Array | undefined): JsonObject {
  const stored = bytes?.length ? parseJson(Buffer.from(bytes).toString()) : null;
  if (isJsonObject(stored)) return stored;
  throw new Failure(
    "State is too old",
    "It has the flat format of Terraform 0.11. Apply once with the provider that wrote it, which converts it.",
  );
}

/** A stored state of any version up to the current one, as today's schema has it. */
export function upgradeState(resource: Resource, stored: JsonObject, version: number): ValueObject {
  if (version > versionOf(resource)) {
    throw new Failure(
      "State is from a newer provider",
      `This ${resource.name} has schema version ${version}, and this provider reads up to ${versionOf(resource)}. ` +
        "Upgrade the provider. The state was not changed.",
    );
  }
  const current = (resource.upgrades ?? []).slice(version).reduce((json, upgrade) => upgrade(json), stored);
  const state = stateFrom(resource, valueFromJson(objectType(resource.attributes), current) as ValueObject);
  return resource.normalize ? stateFrom(resource, { ...state, ...resource.normalize(state) }) : state;
}

export interface MoveSource {
  readonly typeName: string;
  readonly version: number;
  readonly stored: JsonObject;
}

/** The source's provider is not looked at: several serve the same types, and Terraform does not always name it. */
export function moveState(resource: Resource, source: MoveSource, context: MoveContext): ValueObject {
  if (source.typeName === resource.name) return upgradeState(resource, source.stored, source.version);
  const { moveFrom = {} } = resource;
  const move = Object.hasOwn(moveFrom, source.typeName) ? moveFrom[source.typeName] : undefined;
  if (move) return stateFrom(resource, move(source.stored, context));
  const sources = [resource.name, ...Object.keys(moveFrom)].join(" or ");
  throw new Failure(
    "Unsupported move",
    `A ${resource.name} can be moved from ${sources}, not from ${source.typeName}.`,
  );
}

/** The state that `read` then completes, from an id or from an identity. */
export async function importState(
  resource: Resource,
  source: string | ValueObject,
  notes: PrivateState,
  call: Call,
): Promise<ValueObject> {
  if (!resource.import) throw new Failure("Import is not supported", `A ${resource.name} cannot be imported.`);
  const context = call.context({ private: notes });
  return stateFrom(resource, typeof source === "string" ? await resource.import.parse(source, context) : source);
}
