// All that a decision may depend on. Nothing after this reads a file or runs a program.
import { holdersOf, type Instance, idOf, resourceOf, type Schemas, type State, type TypeOf } from "../scan/index.ts";
import { type Configuration, type Declaration, declarationAt, providerOf, sourceOf, typeOf } from "./configuration.ts";
import { type Dependencies, dataWaitsIn, dependenciesOf } from "./dependencies.ts";
import { type Graph, graphOf } from "./graph.ts";
import { type Route, routeOf } from "./route.ts";
import type { Reference } from "./strands.ts";

export interface Wishes {
  /** The KV version 2 mount for values that are not in Vault yet. */
  readonly mount: string;
  /** The folder in that mount that keeps this configuration's values apart from others'. */
  readonly folder: string;
  readonly removeOutputs: boolean;
}

export interface Facts extends Wishes {
  readonly configuration: Configuration;
  readonly graph: Graph;
  readonly dependencies: Dependencies;
  readonly route: Route;
  readonly schemas: Schemas;
  readonly state: State;
  /** The references that put off reading some data while a resource has a change to apply. */
  dataWaitingFor(resource: Declaration): readonly Reference[];
  /** In every call of its module. */
  instancesOf(resource: Declaration): readonly Instance[];
  /** Whether some other resource writes the same KV secret. */
  isContested(instance: Instance): boolean;
  /** The declaration behind an address in the state or in a finding. */
  declarationOf(address: string): Declaration | undefined;
}

export const withoutKeys = (address: string) => address.replace(/\[(?:"(?:[^"\\]|\\.)*"|[^\]]*)\]| \(deposed\)$/g, "");

export function factsOf(configuration: Configuration, state: State, schemas: Schemas, wishes: Wishes): Facts {
  const declarationOf = (address: string) => declarationAt(configuration.root, withoutKeys(address).split("."));
  const instances = Map.groupBy(state.instances, (instance) => declarationOf(resourceOf(instance)));
  const writers = holdersOf(state, wishes.mount).filter(
    ({ instance }) => !instance.isData && instance.attributes.field === undefined,
  );
  const rivals = [...Map.groupBy(writers, ({ place }) => idOf(place)).values()].filter(({ length }) => length > 1);
  // The same path under two aliases is most likely in two servers.
  const contested = new Set(
    rivals
      .flatMap((all) =>
        all.filter((one) => all.some((other) => other !== one && other.instance.alias === one.instance.alias)),
      )
      .map(({ instance }) => instance),
  );
  const graph = graphOf(configuration);
  const dependencies = dependenciesOf(graph);
  return {
    ...wishes,
    configuration,
    graph,
    dependencies,
    dataWaitingFor: dataWaitsIn(configuration, graph, dependencies),
    route: routeOf(configuration),
    schemas,
    state,
    instancesOf: (resource) => instances.get(resource) ?? [],
    isContested: (instance) => contested.has(instance),
    declarationOf,
  };
}

/** What to look a resource up by in the schemas. */
export const schemaKeyOf = (resource: Declaration): TypeOf => ({
  provider: sourceOf(resource.module, providerOf(resource).name),
  type: typeOf(resource),
  isData: resource.keyword === "data",
});
