// Whether an argument of a resource can give way to a write-only twin, and what else that takes.
import { isJsonArray, type Json, member, sameJson } from "../common/json.ts";
import { writeOnlyTwin } from "../scan/index.ts";
import { type Declaration, ignoredIn, providerOf, sourceOf, typeOf } from "./configuration.ts";
import { type Facts, schemaKeyOf } from "./facts.ts";
import type { Use } from "./graph.ts";
import { attributeOf } from "./hcl/syntax.ts";
import { type Obstacle, obstacle, type Reason, reasons } from "./obstacles.ts";
import { placeOf } from "./places.ts";
import { attributeSchemas } from "./schemas.ts";
import { isKvSecret } from "./secrets.ts";
import { isOfficial, isOursToTake, lackedBy, META, servedAs } from "./served.ts";
import { type Wiring, wiringOf } from "./wiring.ts";

export interface Conversion {
  readonly use: Use;
  readonly twin: string;
  /** Undefined for a KV secret that compares its value with Vault's, and so needs no version. */
  readonly version: string | undefined;
  /** Set if the resource becomes ours. */
  readonly wiring: Wiring | undefined;
  /** Set if it moves to a type that has a twin. */
  readonly retyping: Retyping | undefined;
}

export interface Retyping {
  readonly type: string;
  /** The old type's arguments that the new one has too. */
  readonly arguments: readonly string[];
  /** And its attributes that keep their values. */
  readonly attributes: readonly string[];
}

const FILE_ARGUMENTS = ["filename", "file_permission", "directory_permission"];
const SECRET_FILE: Retyping = {
  type: "tls_secret_file",
  arguments: [...FILE_ARGUMENTS, "content"],
  attributes: ["filename"],
};
const KV_ARGUMENTS = ["namespace", "disable_read", "delete_all_versions"];
const KV_SECRET: Retyping = {
  type: "vault_kv_secret_v2",
  arguments: [...KV_ARGUMENTS, "path", "data_json"],
  attributes: KV_ARGUMENTS,
};

/** No schema says which arguments force a replacement. What these types make cannot be edited. */
const IMMUTABLE = /_(secret_version|ssl_certificate|vpn_tunnel|kms_ciphertext|backend_login)$/;

export function retypingOf(resource: Declaration): Retyping | undefined {
  const isLocal = isOfficial(sourceOf(resource.module, providerOf(resource).name), "local");
  if (isLocal && /^local_(sensitive_)?file$/.test(typeOf(resource))) return SECRET_FILE;
  return isKvSecret(resource) && typeOf(resource) !== KV_SECRET.type ? KV_SECRET : undefined;
}

/** Our schema of a resource that is ours, or can be. */
const ourSchemaOf = (resource: Declaration) =>
  isOursToTake(resource) ? servedAs("resource", typeOf(resource)) : undefined;

function writeOnlyTwinOf(
  { declaration, path }: Use,
  { schemas }: Facts,
): { name: string; version: string | undefined } | undefined {
  const name = `${path.join(".")}_wo`;
  const own = { name, version: `${name}_version` };
  if (retypingOf(declaration)) return /^(content|data_json)_wo$/.test(name) ? own : undefined;
  const ours = ourSchemaOf(declaration);
  if (ours) return ours[name]?.writeOnly ? own : undefined;
  const twin = writeOnlyTwin(schemas, schemaKeyOf(declaration), path);
  if (!twin) return undefined;
  // One has `passwords`, a set, and `passwords_wo`, a string.
  const siblings = attributeSchemas(schemas, "resource_schemas", typeOf(declaration), path.slice(0, -1));
  const typeIn = (name: string) => member(siblings, name, "type") ?? null;
  const isAlike = sameJson(typeIn(path.at(-1) ?? ""), typeIn(twin.name));
  return isAlike ? { name: twin.name, version: twin.version?.name } : undefined;
}

/** Whether an argument is write-only already. */
export function isWriteOnly({ declaration, path, attribute: { name } }: Use, { schemas }: Facts): boolean {
  const siblings = attributeSchemas(schemas, "resource_schemas", typeOf(declaration), path.slice(0, -1));
  return (
    member(siblings, name, "write_only") === true || ourSchemaOf(declaration)?.[path.join(".")]?.writeOnly === true
  );
}

/** Whether the state shows an instance in which the argument has no value. */
export function isEverUnset({ declaration, path }: Use, facts: Facts): boolean {
  const inside = (values: Json[], name: string) =>
    values.flatMap((value) => (isJsonArray(value) ? value : [value])).map((value) => member(value, name) ?? null);
  const stored = path.reduce(
    inside,
    facts.instancesOf(declaration).map(({ attributes }): Json => attributes),
  );
  return stored.some((value) => value === null || value === "");
}

export function conversionOf(use: Use, facts: Facts): Conversion | Obstacle[] {
  const { declaration: resource, block, attribute, path } = use;
  const refuse = (...found: Reason[]) => found.map((reason) => obstacle(resource, attribute, reason));
  const twin = writeOnlyTwinOf(use, facts);
  if (!twin && /_wo_\w+$/.test(attribute.name)) return refuse(reasons.inVersion(attribute.name));
  if (!twin)
    return refuse(META.includes(attribute.name) ? reasons.stored(attribute.name) : reasons.noTwin(path.join(".")));
  if (!twin.version) return refuse(reasons.noVersion(twin.name));

  const [retyping, ours] = [retypingOf(resource), ourSchemaOf(resource)];
  const lacked = retyping
    ? resource.attributes.map(({ name }) => name).filter((name) => ![...META, ...retyping.arguments].includes(name))
    : ours
      ? lackedBy(ours, resource)
      : [];
  const ignored = ignoredIn(resource);
  const isIgnored = ignored.some(
    (name) => name === "all" || name === path[0] || (retyping && !retyping.attributes.includes(name)),
  );
  const wiring = retyping || ours ? wiringOf(facts.route, resource) : undefined;
  const obstacles = [
    ...refuse(...[twin.name, twin.version].filter((name) => attributeOf(block, name)).map(reasons.bothSet)),
    ...refuse(...lacked.map((name) => reasons.lacksArgument(retyping?.type ?? typeOf(resource), name))),
    ...(isIgnored ? refuse(reasons.ignored(attribute.name)) : []),
    ...(IMMUTABLE.test(typeOf(resource)) || facts.instancesOf(resource).some(({ attributes }) => attributes.immutable)
      ? refuse(reasons.replacedOnSwitch(twin.name))
      : []),
    ...(isKvSecret(resource) && !placeOf(resource, facts) ? refuse(reasons.unknownMount) : []),
    ...(wiring?.obstacles ?? []),
  ];
  const isTracked =
    isKvSecret(resource) && facts.instancesOf(resource).every(({ attributes }) => !attributes.disable_read);
  return obstacles.length > 0
    ? obstacles
    : { use, twin: twin.name, version: isTracked ? undefined : twin.version, wiring, retyping };
}
