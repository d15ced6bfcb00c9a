// The shapes of data sources, ephemeral resources, lists, actions and the provider itself.
import type { Warn } from "../diagnostics.ts";
import type { Attributes } from "../schema/attribute.ts";
import type { Arguments, Results, State } from "../schema/inference.ts";
import type { Awaitable, BlockDefinition, Context } from "./block.ts";
import type { Resource } from "./resource.ts";

export interface DataSource<S extends Attributes = Attributes, Services = unknown> extends BlockDefinition<S> {
  read(args: Arguments<S>, context: Context<Services>): Awaitable<Results<S>>;
}

/** Something that lives only while an ephemeral resource is open. */
export interface Held {
  /** When Terraform should next call Renew. Asked at Open and at each Renew. */
  renewAt?(): Awaitable<Date | undefined>;
  /** Called once: at Close, or at once if Open fails. If Terraform skips Close, the provider's `close` must do. */
  close(context: { readonly warn: Warn }): Awaitable<void>;
}

export interface OpenContext<Services> extends Context<Services> {
  hold(held: Held): void;
}

export interface Ephemeral<S extends Attributes = Attributes, Services = unknown> extends BlockDefinition<S> {
  open(args: Arguments<S>, context: OpenContext<Services>): Awaitable<Results<S>>;
}

export interface Found<R extends Attributes> {
  readonly displayName: string;
  /** At least the attributes of the resource's identity. */
  readonly state: Partial<State<R>>;
}

/** Finds existing objects for `terraform query`. It has the name of the resource that it finds. */
export interface List<S extends Attributes = Attributes, R extends Attributes = Attributes, Services = unknown>
  extends BlockDefinition<S> {
  readonly resource: Resource<R, Services>;
  /** Pulled one at a time, and only as far as Terraform's limit. */
  list(args: Arguments<S>, context: Context<Services>): AsyncIterable<Found<R>>;
}

export interface ActionContext<Services> extends Context<Services> {
  progress(message: string): void;
}

export interface Action<S extends Attributes = Attributes, Services = unknown> extends BlockDefinition<S> {
  invoke(args: Arguments<S>, context: ActionContext<Services>): Awaitable<void>;
}
