// Reads the output of `terraform show -json` for a saved plan, as the state that applying it would leave.
import { Failure } from "../common/failure.ts";
import { isJsonArray, isJsonObject, type Json, type JsonObject, member } from "../common/json.ts";
import { addressOf, blockOf, type Instance, QUOTED_KEY, type State, sorted, UNKNOWN } from "./instance.ts";
import { parseJsonFile } from "./json-file.ts";
import { damaged, isKept, listIn, namesOf, objectIn, objectsIn, textIn } from "./members.ts";
import { isPlan, shownInstance, shownInstances, stateFrom } from "./state.ts";
import { staysEmpty } from "./unknowns.ts";

/** Deeper than this, an unknown part of a value is taken for a missing one. */
const MOST_DEPTH = 500;

/** A value, with `UNKNOWN` wherever `flags`, which repeats its shape, has `true`. */
function withUnknowns(value: Json | undefined, flags: Json | undefined, depth = 0): Json {
  if (flags === true) return UNKNOWN;
  if (depth === MOST_DEPTH) return value ?? null;
  if (isJsonArray(flags) && isJsonArray(value)) {
    return value.map((item, index) => withUnknowns(item, flags[index], depth + 1));
  }
  if (!isJsonObject(flags) || !isJsonObject(value)) return value ?? null;
  const flagged = Object.entries(flags).map(([key, inner]) => [
    key,
    withUnknowns(member(value, key), inner, depth + 1),
  ]);
  return { ...value, ...Object.fromEntries(flagged) };
}

function actionsOf(change: Json): readonly string[] {
  const actions = listIn(change, "actions", (action) => typeof action === "string");
  if (actions.length === 0) throw damaged('"actions"');
  return actions;
}

const isRemoved = (change: Json) => actionsOf(change).every((action) => action === "delete" || action === "forget");

/** The arguments that each block of the configuration sets, by its address without keys. */
function argumentsByBlock(plan: Json): Map<string, JsonObject> {
  const byBlock = new Map<string, JsonObject>();
  const modules = [{ prefix: "", module: objectIn(objectIn(plan, "configuration"), "root_module") }];
  for (const { prefix, module } of modules) {
    for (const [name, call] of Object.entries(objectIn(module, "module_calls"))) {
      modules.push({ prefix: `${prefix}module.${name}.`, module: objectIn(call, "module") });
    }
    for (const resource of objectsIn(module, "resources").filter(isKept)) {
      byBlock.set(prefix + blockOf(namesOf(resource, undefined)), objectIn(resource, "expressions"));
    }
  }
  return byBlock;
}

function plannedInstance(resource: JsonObject, configured: ReadonlyMap<string, JsonObject>): Instance {
  const change = objectIn(resource, "change");
  const module = textIn(resource, "module_address");
  const names = namesOf(resource, resource.index);
  const prefix = module && `${module.replace(QUOTED_KEY, "").replace(/\[\d+\]/g, "")}.`;
  const expressions = configured.get(prefix + blockOf(names));
  const after = withUnknowns(objectIn(change, "after"), objectIn(change, "after_unknown")) as JsonObject;
  const isGiven = (name: string) => !expressions || Object.hasOwn(expressions, name);
  const isStored = ([name, value]: [string, Json]) =>
    value !== UNKNOWN || !staysEmpty({ type: names.type, name, after, isGiven: isGiven(name) });
  const shown = {
    ...resource,
    values: Object.fromEntries(Object.entries(after).filter(isStored)),
    sensitive_values: change.after_sensitive ?? null,
    identity: change.after_identity ?? null,
    deposed_key: resource.deposed ?? null,
  };
  // The apply stores a moved value in Vault, and leaves none in private state.
  return { ...shownInstance(shown, module), notes: "" };
}

function plannedOutputs(plan: Json, prior: JsonObject): JsonObject {
  const outputs = new Map(Object.entries({ ...prior, ...objectIn(objectIn(plan, "planned_values"), "outputs") }));
  for (const [name, change] of Object.entries(objectIn(plan, "output_changes"))) {
    const value = withUnknowns(member(change, "after"), member(change, "after_unknown"));
    if (isRemoved(change)) outputs.delete(name);
    else outputs.set(name, { value, sensitive: member(change, "after_sensitive") === true });
  }
  return Object.fromEntries(outputs);
}

function stateAfter(plan: Json): State {
  if (member(plan, "errored")) {
    throw new Failure("Incomplete plan", "planning failed, so it does not show all that an apply would store.");
  }
  const prior = objectIn(objectIn(plan, "prior_state"), "values");
  const configured = argumentsByBlock(plan);
  const changes = objectsIn(plan, "resource_changes").filter(isKept);
  const changed = changes.map((resource) => ({
    instance: plannedInstance(resource, configured),
    stays: !isRemoved(objectIn(resource, "change")),
  }));
  const addresses = new Set(changed.map(({ instance }) => addressOf(instance)));
  // A plan lists no change for a data source that it has read already, or for what `-target` leaves out.
  const untouched = shownInstances(prior).filter((instance) => !addresses.has(addressOf(instance)));
  const planned = changed.filter(({ stays }) => stays).map(({ instance }) => instance);
  // Only `-destroy` deletes without giving a reason, and it drops the data sources too.
  const destroysAll =
    changes.some(({ action_reason }) => !action_reason) && !planned.length && untouched.every(({ isData }) => isData);
  return {
    instances: destroysAll ? [] : sorted([...planned, ...untouched]),
    outputs: plannedOutputs(plan, objectIn(prior, "outputs")),
    checks: member(plan, "checks"),
    isShown: true,
    isPlanned: true,
  };
}

export function readStateOrPlan(bytes: Buffer): State {
  const json = parseJsonFile(bytes, "state or plan");
  return isPlan(json) && !member(json, "sops") ? stateAfter(json) : stateFrom(json);
}
