// Reads a state, from the file that Terraform stores or from the output of `terraform show -json`.
import { Failure } from "../common/failure.ts";
import { isJsonArray, isJsonObject, type Json, type JsonObject, member } from "../common/json.ts";
import { unquote } from "./hcl.ts";
import { type Instance, type State, sorted } from "./instance.ts";
import { PIPE_ADVICE, parseJsonFile } from "./json-file.ts";
import { markedByPaths, markedByShape } from "./marks.ts";
import { damaged, isKept, namesOf, objectIn, objectsIn, textIn } from "./members.ts";

/** Terraform 0.12 wrote `provider.vault.alias`, and meant HashiCorp's. OpenTofu may add a key to the alias. */
const PROVIDER = /provider(?:\["([^"]*)"\]|\.([\w-]+))(?:\.([\p{ID_Continue}-]+)(?:\[("(?:[^"\\]|\\.)*")\])?)?$/u;

function providerIn(address: string) {
  const [, source, legacy, alias, key] = PROVIDER.exec(address) ?? [];
  return { provider: source ?? `hashicorp/${legacy}`, alias, providerKey: key && unquote(key) };
}

function storedInstances(resource: JsonObject): Instance[] {
  if (!resource.instances) throw damaged('"instances"');
  return objectsIn(resource, "instances").map((instance) => {
    const attributes = objectIn(instance, instance.attributes_flat ? "attributes_flat" : "attributes");
    return {
      ...namesOf(resource, instance.index_key),
      ...providerIn(textIn(instance, "provider") || textIn(resource, "provider")),
      module: textIn(resource, "module"),
      doomed: instance.deposed ? "deposed" : instance.status === "tainted" ? "tainted" : undefined,
      attributes,
      marked: markedByPaths(instance, attributes),
      identity: instance.identity,
      notes: Buffer.from(textIn(instance, "private"), "base64").toString(),
    };
  });
}

/** A resource as `terraform show -json` gives it, in a state or a plan. */
export function shownInstance(resource: JsonObject, module: string): Instance {
  const attributes = objectIn(resource, "values");
  return {
    ...namesOf(resource, resource.index),
    module,
    provider: textIn(resource, "provider_name"),
    alias: undefined,
    providerKey: undefined,
    doomed: resource.deposed_key ? "deposed" : resource.tainted ? "tainted" : undefined,
    attributes,
    marked: markedByShape(resource.sensitive_values, attributes),
    identity: resource.identity,
    notes: undefined,
  };
}

export function shownInstances(values: JsonObject): Instance[] {
  const modules = [objectIn(values, "root_module")];
  for (const module of modules) for (const child of objectsIn(module, "child_modules")) modules.push(child);
  return modules.flatMap((module) =>
    objectsIn(module, "resources")
      .filter(isKept)
      .map((resource) => shownInstance(resource, textIn(module, "address"))),
  );
}

/** Other commands print a `format_version` too, and an empty workspace is shown as nothing but that. */
const SHOWN_KEYS = ["format_version", "terraform_version", "values", "checks"];

export const isPlan = (json: Json) => ["planned_values", "resource_changes"].some((key) => member(json, key));

/** The file in `.terraform/` that names the backend has the old format too, but nothing in its modules. */
function hasOldContent(json: Json): boolean {
  const modules = member(json, "modules");
  const parts = isJsonArray(modules)
    ? modules.flatMap((each) => [member(each, "resources"), member(each, "outputs")])
    : [];
  return parts.some((part) => isJsonObject(part) && Object.keys(part).length > 0);
}

function refusal(json: Json): Failure {
  const has = (...keys: string[]) => keys.some((key) => member(json, key) !== undefined);
  const version = member(json, "version");
  if (has("encrypted_data")) return new Failure("Encrypted state", "scan the output of `tofu state pull` instead.");
  if (has("sops")) return new Failure("Encrypted state", "scan the output of `sops decrypt` instead.");
  if (isPlan(json)) return new Failure("Not a state", "this is a plan. Give the output of `terraform state pull`.");
  if (has("backend") && !hasOldContent(json)) {
    return new Failure("Not a state", `this file holds only a backend's settings. ${PIPE_ADVICE}`);
  }
  if (version === "4") return damaged('"version", which is text here and should be a number,');
  if (has("version") && has("serial", "modules")) {
    const known = "scan reads version 4, which Terraform has written since 0.12.";
    return Number(version) < 4
      ? new Failure("State too old", `it is from Terraform 0.11 or earlier, and ${known}`)
      : new Failure("Unknown state format", known);
  }
  return new Failure("Not a state", "this JSON is neither a state nor what `terraform show -json` prints.");
}

export function stateFrom(json: Json): State {
  if (isJsonObject(json) && json.version === 4 && !json.sops && ("resources" in json || "lineage" in json)) {
    const instances = sorted(objectsIn(json, "resources").filter(isKept).flatMap(storedInstances));
    const outputs = objectIn(json, "outputs");
    return { instances, outputs, checks: json.check_results, isShown: false, isPlanned: false };
  }
  if (isJsonObject(json) && json.format_version && Object.keys(json).every((key) => SHOWN_KEYS.includes(key))) {
    const values = objectIn(json, "values");
    const instances = sorted(shownInstances(values));
    return { instances, outputs: objectIn(values, "outputs"), checks: json.checks, isShown: true, isPlanned: false };
  }
  throw refusal(json);
}

/** A state, from the bytes of its file. */
export const readState = (bytes: Buffer) => stateFrom(parseJsonFile(bytes, "state"));
