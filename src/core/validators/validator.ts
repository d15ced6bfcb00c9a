import { type Diagnostic, toDiagnostic } from "../diagnostics.ts";
import { formatPath, type Path } from "../values/path.ts";
import { isKnown, type Value } from "../values/value.ts";

/** Another attribute, as a validator sees it. */
export interface Neighbour {
  readonly path: Path;
  /** What the user wrote. Null where nothing was written, as for a block that is absent. */
  readonly configured: Value;
  /** The same, with the default in place of null. */
  readonly effective: Value;
}

/** Where a value stands in its configuration. */
export interface Place {
  readonly path: Path;
  /**
   * The attributes that a reference leads to: `name` for a sibling, `../name` for a sibling of the enclosing object,
   * `/name` from the top. It goes down with `block/name`, which leads to every item of a list, set or map.
   */
  find(reference: string): Neighbour[];
}

export interface Validator<T = never> {
  /** Completes "The value must …", in the docs and in errors alike. */
  readonly description: string;
  /** The references that `check` follows, so that a misspelt one is found by a test. */
  readonly references?: readonly string[];
  check(value: Value, place: Place): Diagnostic[];
  /** Never set: it makes a validator fit only attributes of its type. */
  readonly accepts?: (value: T) => void;
}

/** The error for a value that breaks a rule. It never quotes the value, which may be secret. */
export function invalid(path: Path, description: string): Diagnostic {
  return { severity: "error", summary: "Invalid value", detail: `${formatPath(path)} must ${description}.`, path };
}

/**
 * A validator of values that are set and wholly known. The test refuses a value by returning false, or by throwing a
 * `Failure` that says more; so a parser will do as a test.
 */
export function rule<T>(description: string, test: (value: T, place: Place) => unknown): Validator<T> {
  return {
    description,
    check(value, place) {
      if (value === null || !isKnown(value)) return [];
      try {
        return test(value as T, place) === false ? [invalid(place.path, description)] : [];
      } catch (error) {
        return [{ ...toDiagnostic(error), path: place.path }];
      }
    },
  };
}

/** Joins words as a sentence does: "a, b or c". */
export function listed(words: readonly string[], conjunction: "and" | "or"): string {
  return words.length < 2 ? words.join("") : `${words.slice(0, -1).join(", ")} ${conjunction} ${words.at(-1)}`;
}

/** References as the docs and errors show them. */
export function named(references: readonly string[], conjunction: "and" | "or"): string {
  const display = (reference: string) => reference.replace(/^(\/|(\.\.\/)+)/, "").replaceAll("/", ".");
  return listed(
    references.map((reference) => `\`${display(reference)}\``),
    conjunction,
  );
}
