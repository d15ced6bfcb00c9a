// The functions that infer a definition's handler types from its schema.
import type { Log } from "../../common/log.ts";
import type { Warn } from "../diagnostics.ts";
import type { Attributes } from "../schema/attribute.ts";
import type { Arguments, Planning } from "../schema/inference.ts";
import type { BlockDefinition } from "./block.ts";
import type { ProviderFunction } from "./function.ts";
import type { Action, DataSource, Ephemeral, List } from "./others.ts";
import type { Resource } from "./resource.ts";

/** What a provider knows of its process. It is passed in, so that tests can run a provider in their own. */
export interface Host {
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly log: Log;
  /** Whether Terraform was started to destroy everything, as far as the process can tell. */
  isDestroying?(): boolean;
  /** The same in every process that one Terraform command starts. */
  idOfCommand?(): string;
}

export interface Provider<S extends Attributes = Attributes, Services = object> extends BlockDefinition<S> {
  /** What modules may set in a `provider_meta` block. */
  readonly meta?: Attributes;
  /** During a plan, arguments can still be unknown. */
  configure(config: Planning<Arguments<S>>, host: Host): Services;
  /** The services that one call gets in place of the shared ones, so that they can report to it. */
  forCall?(services: Services, warn: Warn): Partial<Services>;
  /** Runs before the process ends, however it ends, and must bound its own time. */
  close?(services: Services): Promise<void>;

  readonly resources?: readonly Resource[];
  readonly dataSources?: readonly DataSource[];
  readonly ephemerals?: readonly Ephemeral[];
  readonly lists?: readonly List[];
  readonly actions?: readonly Action[];
  readonly functions?: readonly ProviderFunction[];
}

/** A resource as the core runs it, which still remembers its schema for the sake of a list that finds it. */
export type Defined<S extends Attributes> = Resource & { readonly attributes: S };

/**
 * The functions that define a provider and its types, for one type of services. Each infers its handlers' types from
 * the schema beside them, then forgets those types: the core works on any schema alike.
 */
export function definersFor<Services>() {
  const erased = <T>(definition: object) => definition as T;
  return {
    defineProvider: <S extends Attributes>(definition: Provider<S, Services>) => erased<Provider>(definition),
    defineResource: <S extends Attributes>(definition: Resource<S, Services>) => erased<Defined<S>>(definition),
    defineDataSource: <S extends Attributes>(definition: DataSource<S, Services>) => erased<DataSource>(definition),
    defineEphemeral: <S extends Attributes>(definition: Ephemeral<S, Services>) => erased<Ephemeral>(definition),
    defineAction: <S extends Attributes>(definition: Action<S, Services>) => erased<Action>(definition),
    defineList: <S extends Attributes, R extends Attributes>(
      resource: Defined<R>,
      definition: Omit<List<S, R, Services>, "name" | "resource">,
    ) => erased<List>({ ...definition, name: resource.name, resource }),
  };
}
