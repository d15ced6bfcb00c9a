import type { JsonObject } from "../../common/json.ts";
import type { Warn } from "../diagnostics.ts";
import type { PrivateState } from "../private-state.ts";
import type { Attributes } from "../schema/attribute.ts";
import type { Arguments, NamesOf, Planning, Results, State } from "../schema/inference.ts";
import type { Awaitable, BlockDefinition, Context } from "./block.ts";

export interface ResourceContext<Services> extends Context<Services> {
  readonly private: PrivateState;
}

/** A move runs before the provider is configured. */
export interface MoveContext {
  readonly private: PrivateState;
  /** The other type's notes, which are dropped. Another provider may have written them. */
  readonly sourcePrivate: PrivateState;
  readonly warn: Warn;
}

export interface ApplyContext<S extends Attributes, Services> extends ResourceContext<Services> {
  /** The plan that the results must agree with. */
  readonly planned: Planning<State<S>>;
  /**
   * Records a step that has really happened. If the handler then throws, the state is the prior one plus these
   * values; for a create, it is the plan plus these values, tainted. Without a checkpoint, a failure changes nothing.
   */
  checkpoint(done: Partial<State<S>>): void;
}

/** The plan that follows from the schema alone, for a `plan` handler to adjust. */
export interface Proposal<S extends Attributes> {
  readonly config: Planning<Arguments<S>>;
  /** The attributes that the user left out, some of which have their defaults in `config`. */
  readonly unset: readonly (keyof S)[];
  /**
   * Null for a create. A replacement is planned twice: with the prior state, then without it but with the notes that
   * the first plan left. Terraform shows only the first one's warnings.
   */
  readonly prior: State<S> | null;
  /** False under `-refresh=false`, and in the plan that an apply makes again, which must not change the action. */
  readonly isRefreshed: boolean;
  /** The notes that the saved plan left, in the plan that its apply makes. Only Terraform 1.16 and later give them. */
  readonly saved: PrivateState;
  readonly planned: Planning<State<S>>;
  /** The attributes whose planned value is not the stored one. */
  readonly changed: readonly (keyof S)[];
  /** Those among them that replace the resource. */
  readonly replace: readonly (keyof S)[];
}

export interface Adjustment<S extends Attributes> {
  /** Values for attributes that the user did not set. `UNKNOWN` (a mere `symbol` in a literal) lets apply give one. */
  readonly set?: { readonly [K in NamesOf<S, "computed" | "optional">]?: State<S>[K] | symbol };
  /** Takes the place of the proposal's list. Terraform heeds only those whose value changes. */
  readonly replace?: readonly (keyof S)[];
}

/** Takes a stored state from one version of a schema to the next. */
export type Upgrade = (stored: JsonObject) => JsonObject;

export interface Resource<S extends Attributes = Attributes, Services = unknown> extends BlockDefinition<S> {
  /** Must not depend on the clock or on chance: apply plans again, and Terraform compares. */
  plan?(proposal: Proposal<S>, context: ResourceContext<Services>): Awaitable<Adjustment<S> | undefined>;
  /** Sees the plan to destroy an object that is not being replaced. `delete` gets the notes that it leaves. */
  planDelete?(state: State<S>, context: ResourceContext<Services>): Awaitable<void>;
  create(args: Arguments<S>, context: ApplyContext<S, Services>): Awaitable<Results<S>>;
  /** Returns what changed outside Terraform, or null if the object is gone. */
  read?(state: State<S>, context: ResourceContext<Services>): Awaitable<Partial<State<S>> | null>;
  /** Returns the attributes that the plan left unknown. Without it, an update only changes the state. */
  update?(args: Arguments<S>, prior: State<S>, context: ApplyContext<S, Services>): Awaitable<Partial<State<S>>>;
  delete?(state: State<S>, context: ResourceContext<Services>): Awaitable<void>;

  /** An import gives `read` just enough to find the object. The rest is null, or the default. */
  readonly import?: {
    /** The form of an id, for the docs, such as `<mount>/data/<name>`. */
    readonly format: string;
    parse(id: string, context: ResourceContext<Services>): Awaitable<Partial<State<S>>>;
  };
  /** The attributes that tell one object from another. An import by identity may leave out the optional ones. */
  readonly identity?: readonly (keyof S & string)[];

  /** The first takes version 0 to 1, and so on: their number is the schema's version. */
  readonly upgrades?: readonly Upgrade[];
  /** Mends a state as another provider wrote it. Runs whenever a state is loaded, so twice must be as good as once. */
  normalize?(state: State<S>): Partial<State<S>>;
  /** Takes over another type's state, by that type's name. It runs unconfigured: what it lacks, it leaves null. */
  readonly moveFrom?: Readonly<Record<string, (stored: JsonObject, context: MoveContext) => Partial<State<S>>>>;
}
