// A kind of value that lives in one field of a secret. The rest of this folder is the lifecycle that all kinds share.
import type { Json, JsonObject } from "../../../common/json.ts";
import {
  type Arguments,
  type Attributes,
  computed,
  type MoveContext,
  notEmpty,
  optional,
  type Planning,
  type Proposal,
  type State,
  t,
  type Warn,
} from "../../../core/index.ts";
import type { Field } from "../../../vault/kv/field.ts";
import type { Stamp } from "../../../vault/kv/version-stamp.ts";
import { heldPlaceAttributes } from "../custody/placing.ts";
import { pathAttributes } from "../kv-place.ts";

export const fieldName = t.where(t.string, notEmpty);

/** What every kind has, beside its own `field`. */
export const fieldAttributes = {
  ...heldPlaceAttributes,
  delete_all_versions: optional(
    t.bool,
    "On destroy, if no other field is left, removes every version and the metadata for good. Otherwise the value " +
      "stays in the secret's history.",
    { default: false },
  ),
  ...pathAttributes("data"),
  version: computed(
    t.integer,
    "The secret's current version. As the `mount_id` of an ephemeral `vault_kv_secret_v2`, it makes that wait for a write.",
  ),
};

export const fieldNamed = (usual: string, noun: string) =>
  optional(fieldName, `The field of the secret that holds the ${noun}. Other fields are left alone.`, {
    default: usual,
    replace: true,
  });

export const rotationOf = (noun: string) => optional(t.int64, `Any change of this number writes a new ${noun}.`);

export type FieldSchema = typeof fieldAttributes & { readonly field: ReturnType<typeof fieldNamed> };
/** A state, or the arguments of an apply, with the attributes of whichever kind it is. */
export type FieldState = State<FieldSchema> & JsonObject;

/** The arguments that a value is made from, by name, with one spelling for each meaning. */
export type Recipe = JsonObject;

export interface FieldKind<S extends Attributes = FieldSchema> {
  /** For messages, such as "key". */
  readonly noun: string;
  readonly attributes: S;
  /** A change of the recipe asks for a new value, and nothing else does. */
  recipe(args: State<S>): Recipe;
  make(args: Arguments<S>, signal: AbortSignal): string | Promise<string>;
  /** What the state should say, now that the field holds this. Throws if it is not of this kind. */
  observe(content: string, state: State<S>): Partial<State<S>>;
  /** Whether this is the value that a state describes, if a state can tell. Otherwise versions are compared. */
  recognises?(content: string, state: State<S>): boolean | undefined;

  /** Set for a value that the provider makes up, and which has no other copy. It is followed if it changes in Vault. */
  readonly generated?: {
    /** The attribute that changes when the value does. */
    readonly counter: keyof S & string;
    /** A text that no other value gives, and from which this one cannot be guessed. */
    identify(content: string, foundIn: Stamp & Field): string;
    /** Whether a value shows what it was made with, so that other arguments cannot describe it. */
    readonly showsRecipe: boolean;
  };

  validate?(config: Planning<Arguments<S>>): void;
  /** Checks a plan beyond what the schema can. */
  check?(proposal: Proposal<S>, warn: Warn): void;
  /** Tells a field of this kind from the others, for an import whose id names none. */
  resembles?(content: Json): boolean;
  /** By the name of the source type: the value in its state, and the arguments that describe it. */
  readonly moveFrom?: Readonly<
    Record<string, (stored: JsonObject, context: MoveContext) => { content: string; state: Partial<State<S>> }>
  >;
}
