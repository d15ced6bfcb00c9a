// What a type supplies: its place, its recipe, and how to make and describe a value. `V` is its state or arguments.
import type { JsonObject } from "../common/json.ts";
import type { Planning, ResourceContext, Unknown } from "../core/index.ts";
import type { Services } from "../define.ts";
import type { SecretSettings } from "../vault/kv/metadata.ts";
import type { Stamp, Version } from "../vault/kv/version-stamp.ts";
import type { Part, Place } from "./place.ts";

export type CustodyContext = ResourceContext<Services>;

/** Like the core, custody forgets a type's own attributes once they have been checked where it is defined. */
export type Values = JsonObject;

export interface Terms {
  /** False for an import or a move that no refresh or apply has completed. */
  readonly isStored: boolean;
  readonly purges: boolean;
  readonly isProtected?: boolean;
  /** The secret is not refreshed, so no plan has seen it. */
  readonly isBlind?: boolean;
  /** The id and the version that the attributes name, for a state that has no notes. */
  readonly owner?: string | undefined;
  readonly stamp?: Stamp | undefined;
}

/** What a plan expects of its apply. */
export interface Outlook {
  readonly value: "same" | "rewritten" | "missing" | "new";
  readonly moves: boolean;
  /** Whether only a label is to be written, if the value is the same. */
  readonly labels: boolean;
}

/** What an apply or a refresh has found or done. */
export interface Outcome<Content> {
  readonly place: Place;
  readonly version: Version;
  readonly content: Content;
}

interface Common<V> {
  /** For messages, such as "key". */
  readonly noun: string;
  /** `known` is where the resource was last found, which can save asking Vault. */
  locate(values: Planning<V>, context: CustodyContext, known?: Place): Planning<Place> | Promise<Planning<Place>>;
  /** The argument that sets a part of the place, if it has another name. */
  argumentFor?(part: Part): string;
  /** The attributes that say where the resource is. */
  placed(place: Place, values: V): Partial<V>;
  terms(values: Planning<V>): Terms;
  /** Takes an outlook to the attributes that apply may change. */
  leaveOpen(outlook: Outlook, wanted: Planning<V>): readonly string[];
}

/** A change of either part asks for a new value. Only the parameters say what a value is like. */
export interface Recipe {
  readonly parameters: JsonObject;
  readonly triggers: JsonObject;
}

export interface Rendering<V> {
  readonly args: V;
  /** The state that describes the content as it is, if there is one. */
  readonly prior: V | undefined;
  /** The secret as it is. */
  readonly data: JsonObject;
  /** The value before the last rotation. */
  readonly previous: string;
  /** The value that a new one replaces, whose form it keeps. */
  readonly replaces?: string | undefined;
}

export interface FieldOutcome extends Outcome<string> {
  readonly owner: string | null;
  /** Set for a value that is new to the state. No other value has its `identity`, from which it cannot be guessed. */
  readonly novelty?: { readonly identity: string; readonly madeAt: string | null } | undefined;
}

export interface FieldKind<V = Values> extends Common<V> {
  readonly origin: "generated" | "given";
  /** Undefined while an argument in it is unknown. */
  recipe(values: Planning<V>): Recipe | undefined;
  make(args: V, signal: AbortSignal): string | Promise<string>;
  /** What a value shows of its own parameters and form. Throws if it is not of this kind. */
  examine(content: string, state: V): Partial<V>;
  /** Whether this is the value that a state describes, if a state can tell. */
  recognises(content: string, state: V): boolean | undefined;
  /** Whether two texts are one value, in whatever form. */
  isSame(a: string, b: string, state: V): boolean;
  /** Whether a value shows what it was made with, so that other parameters cannot describe it. */
  readonly showsParameters: boolean;
  describe(outcome: FieldOutcome, values: V, prior: V | undefined): Partial<V>;

  /** The further fields that are made from the value. */
  derivedFields(values: Planning<V>): readonly string[];
  /** Every field that holds the value or is made from it. Text that is still right stays as it is. */
  render(content: string, rendering: Rendering<V>): Promise<Record<string, string>>;
  /** Whether the arguments want the same value written differently. */
  rewrites(prior: V, wanted: Planning<V>): boolean;
  /** Whether a derived field holds the previous value, and what the secret says that is. */
  usesPrevious(values: V): boolean;
  previousIn(data: JsonObject, content: string, state: V): string | undefined;
  /** How many milliseconds a value may live. */
  lifetime(values: Planning<V>): number | null | Unknown;
}

export interface SecretOutcome extends Outcome<JsonObject | undefined> {
  /** Whether the resource has just written or adopted this version. */
  readonly isOwn: boolean;
  /** What a path outside KV gives back for what was written. */
  readonly answer?: JsonObject | undefined;
  readonly settings?: SecretSettings | undefined;
}

export interface SecretKind<V = Values> extends Common<V> {
  readonly origin: "whole";
  /** Whether a refresh copies Vault's value into the state, so that a change there is planned away. */
  readonly mirrors: boolean;
  /** The value in the arguments, or null if they have none. */
  configured(values: Planning<V>): JsonObject | null | Unknown;
  /** Whether the arguments call for a new version, whatever Vault holds. Anything unknown may. */
  asks(prior: V, wanted: Planning<V>): boolean;
  /** Whether the configured value is written whenever Vault's differs. */
  tracks(values: Planning<V>): boolean | Unknown;
  /** Whether Vault's value goes along to another mount, in place of the configured one. */
  travels(values: Planning<V>): boolean;
  /** The version that the resource last wrote, the one other that it may go over, and what is sent as given. */
  guard(args: V, prior: V | undefined): { own: number; cas: number | null; options: Readonly<Record<string, string>> };
  settings(values: Planning<V>): SecretSettings | undefined | Unknown;
  describe(outcome: SecretOutcome, values: V): Partial<V>;
}

export type Kind<V = Values> = FieldKind<V> | SecretKind<V>;
