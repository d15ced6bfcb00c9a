import { Failure } from "../../common/failure.ts";
import type { Parameter, ProviderFunction } from "../definitions/function.ts";
import { type Diagnostic, toDiagnostic } from "../diagnostics.ts";
import { checkType } from "../schema/validate.ts";
import type { Value } from "../values/value.ts";

/** A function has no diagnostics, only one error, which may point at an argument. */
export interface FunctionError {
  readonly text: string;
  readonly argument?: number;
}

export function parameterAt({ name, parameters, variadic }: ProviderFunction, index: number): Parameter {
  const parameter = parameters[index] ?? variadic;
  if (!parameter) throw new Failure("Too many arguments", `${name} takes ${parameters.length}.`);
  return parameter;
}

export function functionError({ summary, detail }: Diagnostic, argument = -1): FunctionError {
  // Terraform puts a full stop after the text.
  return { text: `${summary}: ${detail}`.replace(/\.$/, ""), ...(argument >= 0 && { argument }) };
}

export async function callFunction(
  definition: ProviderFunction,
  args: readonly Value[],
): Promise<{ result: Value } | { error: FunctionError }> {
  const parameters = args.map((_, index) => parameterAt(definition, index));
  for (const [index, { name, type }] of parameters.entries()) {
    const found = checkType(type, args[index] ?? null, { path: [name], find: () => [] });
    const problem = found.find(({ severity }) => severity === "error");
    if (problem) return { error: functionError(problem, index) };
  }
  try {
    return { result: (await definition.call(...args)) as Value };
  } catch (thrown) {
    const diagnostic = toDiagnostic(thrown);
    const [blamed, nth] = diagnostic.path ?? [];
    const first = parameters.findIndex(({ name }) => name === blamed);
    const offset = first >= definition.parameters.length && typeof nth === "number" ? nth : 0;
    return { error: functionError(diagnostic, first + offset) };
  }
}
