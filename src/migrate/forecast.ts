// The state without what the next apply takes out of it. Generated values are still there, so that their copies show.
import { isJsonArray, isJsonObject, type Json, type JsonObject, member } from "../common/json.ts";
import type { Instance } from "../scan/index.ts";
import { type Declaration, typeOf } from "./configuration.ts";
import type { Verdict } from "./decide.ts";
import type { Facts } from "./facts.ts";
import { attributeSchemas } from "./schemas.ts";
import { isKvSecret } from "./secrets.ts";
import { isOursToTake } from "./served.ts";

type Path = readonly string[];

const without = (object: JsonObject, [name = "", ...rest]: Path): JsonObject =>
  Object.hasOwn(object, name) ? { ...object, [name]: emptied(object[name] ?? null, rest) } : object;

function emptied(value: Json, path: Path): Json {
  if (path.length === 0) return null;
  if (isJsonArray(value)) return value.map((element) => emptied(element, path));
  return isJsonObject(value) ? without(value, path) : value;
}

function withoutArgument(instance: Instance, path: Path): Instance {
  const marked = instance.marked.map((mark) =>
    mark.path.every((name, at) => at >= path.length || name === path[at])
      ? { ...mark, value: emptied(mark.value, path.slice(mark.path.length)) }
      : mark,
  );
  return { ...instance, attributes: without(instance.attributes, path), marked };
}

/** A computed argument keeps its last value when it is left out, unless its provider clears it, as we and this type do. */
const CLEARING = "aws_ssm_parameter";

export function forecast(moving: readonly Verdict[], facts: Facts) {
  const conversions = moving.flatMap(({ trail }) => trail.conversions);
  const converted = new Set(conversions.map(({ use }) => use.attribute));
  const replaced = new Set([
    ...conversions.flatMap(({ use, retyping }) => (retyping || isKvSecret(use.declaration) ? use.declaration : [])),
    ...moving.flatMap(({ secret }) => (secret.origin === "read" ? secret.declaration : [])),
  ]);

  /** The arguments that give way to write-only twins, in every block that has them, by this run or an earlier one. */
  function switchedIn(resource: Declaration): Path[] {
    const uses = Map.groupBy(facts.graph.usesIn(resource), ({ path }) => path.join(".").replace(/_wo$/, ""));
    return [...uses]
      .filter(([, all]) => all.every(({ attribute }) => converted.has(attribute) || attribute.name.endsWith("_wo")))
      .map(([path]) => path.split("."));
  }

  function lingers(resource: Declaration, path: Path): boolean {
    if (typeOf(resource) === CLEARING || isOursToTake(resource)) return false;
    const siblings = attributeSchemas(facts.schemas, "resource_schemas", typeOf(resource), path.slice(0, -1));
    return member(siblings, path.at(-1) ?? "", "computed") === true;
  }

  const changed = new Map(
    facts.configuration.declarations.flatMap((declaration) => {
      const cleared = switchedIn(declaration).filter((path) => !lingers(declaration, path));
      return facts.instancesOf(declaration).map((instance) => {
        // scan takes most fields of a KV secret for secrets, so a role's name there makes the role a copy, until then.
        const isEmptied = isKvSecret(declaration) && cleared.length > 0 && instance.attributes.data_json;
        return [
          instance,
          replaced.has(declaration) || isEmptied ? [] : [cleared.reduce(withoutArgument, instance)],
        ] as const;
      });
    }),
  );
  return {
    state: {
      ...facts.state,
      instances: facts.state.instances.flatMap((instance) => changed.get(instance) ?? instance),
    },
    /** Whether an attribute still has the value from before its switch to a write-only twin. */
    isKept: (resource: Declaration, attribute: string) =>
      switchedIn(resource).some((path) => path[0] === attribute && lingers(resource, path)),
  };
}
