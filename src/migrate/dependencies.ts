// What Terraform must finish before it can evaluate something. A new reference that ran against it would be a cycle.
import {
  type Configuration,
  childOf,
  type Declaration,
  isResource,
  labelOf,
  providerOf,
  within,
} from "./configuration.ts";
import { type Graph, originsOf } from "./graph.ts";
import { attributeOf, blocksOf, contains, type Span } from "./hcl/syntax.ts";
import { blocksBehind } from "./route.ts";
import { type Reference, WHOLE } from "./strands.ts";

/** All that a declaration, or some spans of it, depend on. It may be too much, since a module's calls count as one. */
export type Dependencies = (declaration: Declaration, spans?: readonly Span[]) => ReadonlySet<Declaration>;

export function isInDependsOn({ from, head }: Reference): boolean {
  const list = attributeOf(from, "depends_on");
  return list !== undefined && contains(list, head);
}

const isReader = ({ keyword }: Declaration) => keyword === "data" || keyword === "ephemeral";

const hasConditions = (it: Declaration) => blocksOf(it, "lifecycle").some(({ blocks }) => blocks.length > 0);

/**
 * The references by which data sources, ephemeral resources, and modules that have some, wait for a resource. An entry
 * of `depends_on` that is no resource, such as a module, waits for all that it depends on in turn. So does every
 * reference in a data source with a precondition or a postcondition.
 */
export function dataWaitsIn({ declarations }: Configuration, graph: Graph, dependencies: Dependencies) {
  const waits = declarations.flatMap((from) => {
    const isStrict = from.keyword === "data" && hasConditions(from);
    const isWaiting = isStrict || (attributeOf(from, "depends_on") && [from, ...within(childOf(from))].some(isReader));
    const entries = isWaiting ? graph.referencesIn(from).filter((it) => isStrict || isInDependsOn(it)) : [];
    return entries.flatMap((entry) => {
      const { target, head } = entry;
      const awaited = target && isResource(target) && !isStrict ? [target] : dependencies(from, [head]);
      return [...awaited].map((on) => ({ entry, on }));
    });
  });
  const byAwaited = Map.groupBy(waits, ({ on }) => on);
  return (resource: Declaration) => byAwaited.get(resource)?.map(({ entry }) => entry) ?? [];
}

export function dependenciesOf(graph: Graph): Dependencies {
  function targetsOf(reference: Reference): Declaration[] {
    const { target, attributes } = reference;
    if (target?.keyword !== "module") return target ? [target] : [];
    if (isInDependsOn(reference)) return within(childOf(target));
    const taken = attributes.size > 0 ? [...attributes] : [WHOLE];
    return taken.flatMap((attribute) => originsOf({ reference, attribute }));
  }

  const targetsIn = (declaration: Declaration, span: Span) => graph.referencesIn(declaration, span).flatMap(targetsOf);
  const argumentsOf = (call: Declaration, names: string[]) =>
    call.attributes.filter(({ name }) => names.includes(name)).flatMap((argument) => targetsIn(call, argument));

  function findDirect(declaration: Declaration): Declaration[] {
    const { module, keyword } = declaration;
    const passed = ["count", "for_each", "depends_on", ...(keyword === "variable" ? [labelOf(declaration)] : [])];
    return [
      // A call stands here only for what all of its module waits for.
      ...(keyword === "module" ? [] : graph.referencesIn(declaration).flatMap(targetsOf)),
      ...module.callers.flatMap((call) => [call, ...argumentsOf(call, passed)]),
      ...(isResource(declaration) ? blocksBehind(module, providerOf(declaration)) : []),
    ];
  }

  const direct = new Map<Declaration, ReadonlySet<Declaration>>();
  return (declaration, spans) => {
    const found = new Set(spans ? spans.flatMap((span) => targetsIn(declaration, span)) : findDirect(declaration));
    for (const each of found) {
      const next = direct.get(each) ?? new Set(findDirect(each));
      direct.set(each, next);
      for (const dependency of next) found.add(dependency);
    }
    return found;
  };
}
