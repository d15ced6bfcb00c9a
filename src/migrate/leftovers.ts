// The secrets in the state that no verdict speaks for, and that an apply of the new configuration would leave there.
import { type Finding, scanState } from "../scan/index.ts";
import {
  callsAbove,
  type Declaration,
  declarationAt,
  lifecycleOf,
  type Module,
  repetitionOf,
  typeOf,
} from "./configuration.ts";
import { moves, type Verdict } from "./decide.ts";
import { type Facts, withoutKeys } from "./facts.ts";
import { forecast } from "./forecast.ts";
import { attributeOf, namesIn } from "./hcl/syntax.ts";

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
const REPLACE_ONCE =
  "Its provider may keep the last value beside the write-only one. After the apply, rotate the secret, or apply with " +
  "-replace for this resource.";

export function leftovers(verdicts: readonly Verdict[], facts: Facts): Finding[] {
  const settled = new Set<Declaration | undefined>([
    ...verdicts.map(({ secret }) => secret.declaration),
    ...verdicts.flatMap((verdict) => [...(moves(verdict) ? verdict.trail.removedOutputs : verdict.trail.reached)]),
  ]);
  const stays = new Set(verdicts.filter((verdict) => !moves(verdict)).map(({ secret }) => secret.declaration));
  const { state, isKept } = forecast(verdicts.filter(moves), facts);
  return scanState(state, facts.schemas).findings.flatMap((finding) => {
    const { address, attribute, copyOf } = finding;
    const declaration = facts.declarationOf(address);
    if (!declaration && isRenamed(address, facts)) return { ...finding, advice: APPLY_FIRST };
    // What has lost its block goes with the next apply, as everything that an earlier run rewrote does.
    if (!declaration) return address.includes(".") ? [] : finding;
    if (settled.has(declaration) || copyOf.some((source) => stays.has(facts.declarationOf(source) ?? declaration)))
      return [];
    return isKept(declaration, attribute) ? { ...finding, advice: REPLACE_ONCE } : finding;
  });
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
