// The declarations that secrets come from. `scan` decides which of them are secrets.
import { member } from "../common/json.ts";
import { ephemeralTwin, scanState } from "../scan/index.ts";
import { type Declaration, providerOf, sourceOf, typeOf } from "./configuration.ts";
import { type Facts, schemaKeyOf } from "./facts.ts";
import { attributeOf } from "./hcl/syntax.ts";
import { type Kind, kindOf } from "./kinds.ts";
import { placeOf } from "./places.ts";
import { attributeSchemas } from "./schemas.ts";
import { isOursToTake, servedAs } from "./served.ts";

/** The ephemeral resource that can read what a data source does. */
interface Twin {
  readonly type: string;
  readonly isOurs: boolean;
  readonly attributes: readonly string[];
  /** The arguments and blocks of the data source that it can do with. */
  readonly takes: readonly string[];
  readonly needs: readonly string[];
}

export type Secret = { readonly declaration: Declaration } & (
  | { readonly origin: "generated"; readonly kind: Kind }
  /** A data source. */
  | { readonly origin: "read"; readonly twin: Twin }
  /** A KV secret whose value the configuration gives. It is its own only use. */
  | { readonly origin: "written" }
);

export type Generated = Secret & { origin: "generated" };

export type Fetched = Secret & { origin: "read" };

export const isKvSecret = (resource: Declaration) =>
  resource.keyword === "resource" &&
  /^vault_(kv_secret_v2|generic_secret)$/.test(typeOf(resource)) &&
  isOursToTake(resource);

/** Whether a data source is given new credentials at each read, as opposed to a value that somebody has stored. */
export const isIssued = (source: Declaration, { instancesOf }: Facts) =>
  !/secret|parameter|certificate/.test(typeOf(source)) ||
  typeOf(source).includes("random") ||
  instancesOf(source).some(({ attributes }) => attributes.lease_id);

function readingTwinOf(source: Declaration, facts: Facts): Twin | undefined {
  const type = typeOf(source);
  // The ephemeral resource of this name takes its path as it is, and so finds nothing in a version 2 mount.
  if (type === "vault_generic_secret" && !isIssued(source, facts)) {
    const fits = isOursToTake(source) && placeOf(source, facts);
    const reading = { attributes: ["data", "data_json"], takes: ["path", "namespace"], needs: [] };
    return fits ? { type: "vault_kv_secret_v2", isOurs: true, ...reading } : undefined;
  }
  // Ours takes the arguments of the official data source, whose own twin older releases lack.
  const ours = isOursToTake(source) && servedAs("data", type) && servedAs("ephemeral", type);
  if (ours) return { type, isOurs: true, attributes: Object.keys(ours), takes: Object.keys(ours), needs: [] };
  const { attributes } = ephemeralTwin(facts.schemas, schemaKeyOf(source)) ?? {};
  const described = attributeSchemas(facts.schemas, "ephemeral_resource_schemas", type);
  const is = (flag: string, name: string) => member(described, name, flag) === true;
  const takes = attributes?.filter((name) => is("optional", name) || !is("computed", name)) ?? [];
  return attributes && { type, isOurs: false, attributes, takes, needs: takes.filter((name) => is("required", name)) };
}

function secretOf(declaration: Declaration, facts: Facts): Secret[] {
  const type = typeOf(declaration);
  const twin = declaration.keyword === "data" && readingTwinOf(declaration, facts);
  if (twin) return [{ declaration, origin: "read", twin }];
  const kind = declaration.keyword === "resource" && kindOf(type);
  const isKnown = /(^|\/)(hashicorp|tlsvault)\/\w+$/.test(sourceOf(declaration.module, providerOf(declaration).name));
  if (kind && isKnown) return [{ declaration, origin: "generated", kind }];
  return isKvSecret(declaration) && attributeOf(declaration, "data_json") ? [{ declaration, origin: "written" }] : [];
}

export function secretsIn(facts: Facts): Secret[] {
  const { findings } = scanState(facts.state, facts.schemas);
  const found = new Set(findings.map(({ address }) => facts.declarationOf(address)));
  return facts.configuration.declarations.filter((it) => found.has(it)).flatMap((it) => secretOf(it, facts));
}
