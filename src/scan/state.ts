// One view of a state, from the file that Terraform stores or from the output of `terraform show -json`.
import { Failure } from "../common/failure.ts";
import { isJsonArray, isJsonObject, type Json, type JsonObject, member } from "../common/json.ts";
import { quote } from "./hcl.ts";
import { PIPE_ADVICE, parseJsonFile, planFailure } from "./state-file.ts";

/** One object of a resource or data source. */
export interface Instance {
  /** Such as `module.app["eu"]`, or empty in the root module. */
  readonly module: string;
  readonly isData: boolean;
  readonly type: string;
  readonly name: string;
  /** Its `count` index or `for_each` key. */
  readonly key: string | number | undefined;
  /** The source address of its provider. */
  readonly provider: string;
  readonly alias: string | undefined;
  /** Set if the next apply is to destroy it. */
  readonly doomed: "tainted" | "deposed" | undefined;
  readonly attributes: JsonObject;
  readonly identity: Json | undefined;
  /** The provider's private state, decoded. It is undefined if the input does not tell. */
  readonly notes: string | undefined;
}

export interface State {
  /** In the order of their addresses. */
  readonly instances: readonly Instance[];
  readonly outputs: JsonObject;
  /** The results of conditions and `check` blocks, whose messages may quote anything. */
  readonly checks: Json | undefined;
  /** `terraform show -json` leaves out private state and provider aliases. */
  readonly isShown: boolean;
}

/** The address of the block within its module. */
export const blockOf = ({ isData, type, name }: Instance) => `${isData ? "data." : ""}${type}.${name}`;

export const resourceOf = (instance: Instance) => [instance.module, blockOf(instance)].filter(Boolean).join(".");

export function addressOf(instance: Instance): string {
  const { key, doomed } = instance;
  const index = key === undefined ? "" : `[${typeof key === "string" ? quote(key) : key}]`;
  return `${resourceOf(instance)}${index}${doomed === "deposed" ? " (deposed)" : ""}`;
}

const damaged = (what: string) => new Failure("Damaged state", `${what} is not as Terraform writes it.`);

function objectIn(parent: Json, key: string): JsonObject {
  const value = member(parent, key) ?? {};
  if (!isJsonObject(value)) throw damaged(`"${key}"`);
  return value;
}

function objectsIn(parent: Json, key: string): readonly JsonObject[] {
  const list = member(parent, key) ?? [];
  if (!isJsonArray(list) || !list.every(isJsonObject)) throw damaged(`"${key}"`);
  return list;
}

/** Much of this text is printed, so it must be on one line. */
function textIn(parent: Json, key: string, shape = /^\P{Cc}*$/u): string {
  const text = member(parent, key) ?? "";
  if (typeof text !== "string" || !shape.test(text)) throw damaged(`a resource's "${key}"`);
  return text;
}

const IDENTIFIER = /^[\p{ID_Continue}-]+$/u;

function namesOf(resource: JsonObject, key: Json | undefined) {
  if (key !== undefined && typeof key !== "string" && typeof key !== "number") throw damaged("an instance's key");
  const isData = textIn(resource, "mode") === "data";
  return { isData, type: textIn(resource, "type", IDENTIFIER), name: textIn(resource, "name", IDENTIFIER), key };
}

function storedInstances(resource: JsonObject): Instance[] {
  if (!resource.instances) throw damaged('"instances"');
  // Terraform 0.12 wrote `provider.vault.alias`, and meant HashiCorp's.
  const [, source, legacy, alias] =
    /provider(?:\["(.*)"\]|\.([\w-]+))(?:\.([\p{ID_Continue}-]+))?$/u.exec(textIn(resource, "provider")) ?? [];
  return objectsIn(resource, "instances").map((instance) => ({
    ...namesOf(resource, instance.index_key),
    module: textIn(resource, "module"),
    provider: source ?? `hashicorp/${legacy}`,
    alias,
    doomed: instance.deposed ? "deposed" : instance.status === "tainted" ? "tainted" : undefined,
    attributes: objectIn(instance, instance.attributes_flat ? "attributes_flat" : "attributes"),
    identity: instance.identity,
    notes: Buffer.from(textIn(instance, "private"), "base64").toString(),
  }));
}

function shownInstances(root: JsonObject): Instance[] {
  const modules = [root];
  for (const module of modules) for (const child of objectsIn(module, "child_modules")) modules.push(child);
  return modules.flatMap((module) =>
    objectsIn(module, "resources").map((resource) => ({
      ...namesOf(resource, resource.index),
      module: textIn(module, "address"),
      provider: textIn(resource, "provider_name"),
      alias: undefined,
      doomed: resource.deposed_key ? "deposed" : resource.tainted ? "tainted" : undefined,
      attributes: objectIn(resource, "values"),
      identity: resource.identity,
      notes: undefined,
    })),
  );
}

export const compareText = (a: string, b: string) => (a < b ? -1 : a > b ? 1 : 0);

function sorted(instances: Instance[]): Instance[] {
  const keyed = instances.map((instance) => ({ instance, order: addressOf(instance).replace(/\d+/g, padded) }));
  return keyed.sort((a, b) => compareText(a.order, b.order)).map(({ instance }) => instance);
}

const padded = (digits: string) => digits.padStart(10, "0");

/** Other commands print a `format_version` too, and an empty workspace is shown as nothing but that. */
const SHOWN_KEYS = ["format_version", "terraform_version", "values", "checks"];

function refusal(json: Json): Failure {
  const has = (...keys: string[]) => keys.some((key) => member(json, key) !== undefined);
  if (has("encrypted_data")) return new Failure("Encrypted state", "scan the output of `tofu state pull` instead.");
  if (has("sops")) return new Failure("Encrypted state", "scan the output of `sops decrypt` instead.");
  if (has("planned_values", "resource_changes")) return planFailure();
  if (has("backend")) return new Failure("Not a state", `this file holds only a backend's settings. ${PIPE_ADVICE}`);
  if (member(json, "version") === "4") return damaged('"version", which is text here and should be a number,');
  if (has("version") && has("serial", "modules")) {
    return new Failure("Unknown state format", "scan reads version 4, which Terraform has written since 0.12.");
  }
  return new Failure("Not a state", `this JSON is neither a state nor what \`terraform show -json\` prints of one.`);
}

/** A state, from the bytes of its file. */
export function readState(bytes: Buffer): State {
  const json = parseJsonFile(bytes, "state");
  if (isJsonObject(json) && json.version === 4 && !json.sops && ("resources" in json || "lineage" in json)) {
    const instances = sorted(objectsIn(json, "resources").flatMap(storedInstances));
    return { instances, outputs: objectIn(json, "outputs"), checks: json.check_results, isShown: false };
  }
  if (isJsonObject(json) && json.format_version && Object.keys(json).every((key) => SHOWN_KEYS.includes(key))) {
    const values = objectIn(json, "values");
    const instances = sorted(shownInstances(objectIn(values, "root_module")));
    return { instances, outputs: objectIn(values, "outputs"), checks: json.checks, isShown: true };
  }
  throw refusal(json);
}
