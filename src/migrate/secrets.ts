// The declarations that secrets come from. `scan` decides which of them are secrets.
import { ephemeralTwin } from "../scan/index.ts";
import { type Declaration, providerOf, sourceOf, typeOf } from "./configuration.ts";
import { type Facts, schemaKeyOf } from "./facts.ts";
import { attributeOf } from "./hcl/syntax.ts";
import { type Kind, kindOf } from "./kinds.ts";
import { isOursToTake, servedAs } from "./served.ts";

export type Secret = { readonly declaration: Declaration } & (
  | { readonly origin: "generated"; readonly kind: Kind }
  /** A data source. `attributes` are those of its ephemeral twin, which `isOurs` says who serves. */
  | { readonly origin: "read"; readonly attributes: readonly string[]; readonly isOurs: boolean }
  /** A KV secret whose value the configuration gives. It is its own only use. */
  | { readonly origin: "written" }
);

export type Generated = Secret & { origin: "generated" };

export const isKvSecret = (resource: Declaration) =>
  resource.keyword === "resource" &&
  /^vault_(kv_secret_v2|generic_secret)$/.test(typeOf(resource)) &&
  isOursToTake(resource);

function secretOf(declaration: Declaration, { schemas }: Facts): Secret[] {
  const type = typeOf(declaration);
  if (declaration.keyword === "data") {
    // Ours takes the arguments of hashicorp/vault's data source, whose own twin older releases lack.
    const ours = isOursToTake(declaration) && servedAs("data", type) && servedAs("ephemeral", type);
    const attributes = ours ? Object.keys(ours) : ephemeralTwin(schemas, schemaKeyOf(declaration))?.attributes;
    return attributes ? [{ declaration, origin: "read", attributes, isOurs: Boolean(ours) }] : [];
  }
  const kind = declaration.keyword === "resource" && kindOf(type);
  const isKnown = /(^|\/)(hashicorp|tlsvault)\/\w+$/.test(sourceOf(declaration.module, providerOf(declaration).name));
  if (kind && isKnown) return [{ declaration, origin: "generated", kind }];
  return isKvSecret(declaration) && attributeOf(declaration, "data_json") ? [{ declaration, origin: "written" }] : [];
}

export function secretsIn(facts: Facts): Secret[] {
  const found = new Set(facts.scan.findings.map(({ address }) => facts.declarationOf(address)));
  return facts.configuration.declarations.filter((it) => found.has(it)).flatMap((it) => secretOf(it, facts));
}
