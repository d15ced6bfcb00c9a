// The secrets in the state that no verdict speaks for, and that an apply of the new configuration would leave there.
import { type Finding, scanState } from "../scan/index.ts";
import {
  type Declaration,
  declarationAt,
  isResource,
  lifecycleOf,
  type Module,
  repetitionOf,
  typeOf,
} from "./configuration.ts";
import { callsAbove, moves, type Verdict } from "./decide.ts";
import { type Facts, withoutKeys } from "./facts.ts";
import { attributeOf, type Block, namesIn } from "./hcl/syntax.ts";
import { isKvSecret } from "./secrets.ts";

const hasTwinSet = (block: Block, name: string): boolean =>
  (!attributeOf(block, name) && !!attributeOf(block, `${name}_wo`)) ||
  block.blocks.some((inner) => hasTwinSet(inner, name));

/** The declarations that `moved` blocks lead to from an address, given as its names. */
function movedTo(module: Module | undefined, names: string[], used: Declaration[] = []): Declaration[] {
  const declaration = declarationAt(module, names);
  if (declaration || !module) return declaration ? [declaration] : [];
  const [first, call = "", ...rest] = names;
  const onward = module.declarations.flatMap((block) => {
    if (block.keyword !== "moved" || used.includes(block)) return [];
    const [from = [], to = []] = ["from", "to"].map((name) => namesIn(attributeOf(block, name)?.value));
    const applies = from.every((name, at) => names[at] === name);
    return applies ? movedTo(module, [...to, ...names.slice(from.length)], [...used, block]) : [];
  });
  return first === "module" ? [...onward, ...movedTo(module.children.get(call), rest, used)] : onward;
}

/** Whether the next apply only gives a resource another address. */
function isRenamed(address: string, { configuration }: Facts): boolean {
  const names = withoutKeys(address).split(".");
  return movedTo(configuration.root, names).some((it) => typeOf(it) === names.at(-2));
}

const APPLY_FIRST = "A moved block renames it. Apply that, and run migrate again.";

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

  const { findings } = scanState({ ...facts.state, instances }, facts.schemas);
  const left = findings.filter(({ address, attribute, copyOf }) => {
    const declaration = facts.declarationOf(address);
    // What has lost its block goes with the next apply, as everything that an earlier run rewrote does.
    if (!declaration) return !/\./.test(address) || isRenamed(address, facts);
    if (settled.has(declaration) || copyOf.some((source) => stays.has(facts.declarationOf(source) ?? declaration)))
      return false;
    const [outermost, name = ""] = [attribute.split(".")[0], attribute.split(".").at(-1)];
    const isConverted = converted.get(declaration)?.some(({ use, retyping }) => retyping || use.path[0] === outermost);
    return !isConverted && !(isResource(declaration) && hasTwinSet(declaration, name));
  });
  return left.map((it) =>
    !facts.declarationOf(it.address) && isRenamed(it.address, facts) ? { ...it, advice: APPLY_FIRST } : it,
  );
}

/** The user's own blocks that always make a secret, and have made none in this workspace. */
export const unapplied = ({ configuration, instancesOf }: Facts) =>
  configuration.declarations.filter(
    (it) =>
      it.keyword === "resource" &&
      /^(tls_private_key|random_password|random_bytes)$/.test(typeOf(it)) &&
      !it.lock &&
      instancesOf(it).length === 0,
  );

/** Whether no `count`, `for_each` or `enabled` can keep the next apply from making a resource. */
export const isCertain = (resource: Declaration) =>
  ![resource, ...callsAbove(resource.module)].some((it) => repetitionOf(it) ?? lifecycleOf(it, "enabled"));
