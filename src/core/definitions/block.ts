import type { Log } from "../../common/log.ts";
import type { Warn } from "../diagnostics.ts";
import type { Attributes } from "../schema/attribute.ts";
import type { Arguments, Planning } from "../schema/inference.ts";
import type { ValueObject } from "../values/value.ts";

/** What every handler gets that runs on a configured provider. */
export interface Context<Services> {
  /** What the provider's `configure` returned. */
  readonly provider: Services;
  /** Aborts when Terraform is interrupted, or no longer wants the answer. */
  readonly signal: AbortSignal;
  readonly warn: Warn;
  readonly log: Log;
  /** The `provider_meta` block of the calling module, where Terraform sends one. */
  readonly meta: ValueObject | null;
}

/** What all definitions with a configuration block have in common. Handlers report an error by throwing. */
export interface BlockDefinition<S extends Attributes> {
  readonly name: string;
  /** Markdown. */
  readonly description: string;
  /** What to use instead. Using the type then gives a warning. */
  readonly deprecated?: string;
  readonly attributes: S;
  /** Checks that span attributes. Runs once each attribute has passed its own, and again when unknowns are known. */
  validate?(config: Planning<Arguments<S>>, context: { readonly warn: Warn }): void | Promise<void>;
}

export type Awaitable<T> = T | Promise<T>;
