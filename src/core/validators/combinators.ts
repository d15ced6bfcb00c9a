import { type Diagnostic, hasError } from "../diagnostics.ts";
import { formatPath } from "../values/path.ts";
import { invalid, listed, type Validator } from "./validator.ts";

function combined<T>(
  validators: readonly Validator<T>[],
  conjunction: "and" | "or",
  decide: (outcomes: Diagnostic[][], refusal: Diagnostic) => Diagnostic[],
): Validator<T> {
  const description = listed(
    validators.map((validator) => validator.description),
    conjunction,
  );
  return {
    description,
    references: validators.flatMap((validator) => validator.references ?? []),
    check: (value, place) =>
      decide(
        validators.map((validator) => validator.check(value, place)),
        invalid(place.path, description),
      ),
  };
}

export const all = <T>(...validators: Validator<T>[]) => combined(validators, "and", (outcomes) => outcomes.flat());

/** Passes if one of the validators does, with the warnings of the first that passes. */
export const any = <T>(...validators: Validator<T>[]) =>
  combined(validators, "or", (outcomes, refusal) => outcomes.find((outcome) => !hasError(outcome)) ?? [refusal]);

/** Passes if one of the validators does, with the warnings of them all. */
export const anyWithAllWarnings = <T>(...validators: Validator<T>[]) =>
  combined(validators, "or", (outcomes, refusal) => [
    ...outcomes.flat().filter(({ severity }) => severity === "warning"),
    ...(outcomes.every(hasError) ? [refusal] : []),
  ]);

/** Turns a validator's errors into warnings. */
export function advisory<T>(validator: Validator<T>): Validator<T> {
  return {
    ...validator,
    description: `preferably ${validator.description}`,
    check: (value, place) =>
      validator.check(value, place).map(() => ({
        severity: "warning",
        summary: "Doubtful value",
        detail: `${formatPath(place.path)} should ${validator.description}.`,
        path: place.path,
      })),
  };
}
