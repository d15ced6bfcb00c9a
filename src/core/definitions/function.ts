import type { Infer, Typed } from "../schema/types.ts";
import type { Awaitable } from "./block.ts";

/** A parameter takes null only if its type is `t.nullable(…)`. */
export interface Parameter<T extends Typed = Typed> {
  readonly name: string;
  readonly type: T;
  readonly description: string;
}

type ArgumentsOf<P extends readonly Parameter[], V extends Typed> = readonly [
  ...{ [I in keyof P]: Infer<P[I]["type"]> },
  ...Infer<V>[],
];

export interface ProviderFunction<
  P extends readonly Parameter[] = readonly Parameter[],
  V extends Typed = Typed,
  R = unknown,
> {
  readonly name: string;
  readonly summary: string;
  /** Markdown. */
  readonly description: string;
  readonly deprecated?: string;
  readonly parameters: P;
  /** Takes any number of further arguments. */
  readonly variadic?: Parameter<V>;
  readonly returns: Typed<R>;
  /**
   * Equal arguments must give equal results. `blame` points an error at an argument: by the parameter's name, or by
   * `[name, index]` for a variadic one.
   */
  call(...args: ArgumentsOf<P, V>): Awaitable<NoInfer<R>>;
}

export function defineFunction<const P extends readonly Parameter[], R, V extends Typed = Typed<never>>(
  definition: ProviderFunction<P, V, R>,
) {
  return definition as unknown as ProviderFunction;
}
