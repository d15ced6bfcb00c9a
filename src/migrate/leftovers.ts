// The secrets in the state that no verdict speaks for, and that an apply of the new configuration would leave there.
import { type Finding, scanState } from "../scan/index.ts";
import { type Declaration, isResource } from "./configuration.ts";
import { moves, type Verdict } from "./decide.ts";
import type { Facts } from "./facts.ts";
import { attributeOf, type Block } from "./hcl/syntax.ts";
import { isKvSecret } from "./secrets.ts";

const hasTwinSet = (block: Block, name: string): boolean =>
  (!attributeOf(block, name) && !!attributeOf(block, `${name}_wo`)) ||
  block.blocks.some((inner) => hasTwinSet(inner, name));

export function leftovers(verdicts: readonly Verdict[], facts: Facts): Finding[] {
  const moving = verdicts.filter(moves);
  const settled = new Set<Declaration | undefined>([
    ...verdicts.map(({ secret }) => secret.declaration),
    ...verdicts.flatMap((verdict) => [...(moves(verdict) ? verdict.trail.removedOutputs : verdict.trail.reached)]),
  ]);
  const converted = Map.groupBy(
    moving.flatMap(({ trail }) => trail.conversions),
    ({ use }) => use.declaration,
  );
  const stays = new Set(verdicts.filter((verdict) => !moves(verdict)).map(({ secret }) => secret.declaration));

  // scan takes most fields of a KV secret for secrets, so a role's name there makes the role a copy, but only until then.
  const emptied = [...converted.keys()].filter(isKvSecret);
  const fetched = moving.flatMap(({ secret }) => (secret.origin === "read" ? secret.declaration : []));
  const gone = new Set([...emptied, ...fetched].flatMap(facts.instancesOf));
  const instances = facts.state.instances.filter((instance) => !gone.has(instance));

  return scanState({ ...facts.state, instances }, facts.schemas).findings.filter(({ address, attribute, copyOf }) => {
    const declaration = facts.declarationOf(address);
    // What has lost its block goes with the next apply, as everything that an earlier run rewrote does.
    if (!declaration) return !/\./.test(address);
    if (settled.has(declaration) || copyOf.some((source) => stays.has(facts.declarationOf(source) ?? declaration)))
      return false;
    const [outermost, name = ""] = [attribute.split(".")[0], attribute.split(".").at(-1)];
    const isConverted = converted.get(declaration)?.some(({ use, retyping }) => retyping || use.path[0] === outermost);
    return !isConverted && !(isResource(declaration) && hasTwinSet(declaration, name));
  });
}
