import { formatPath } from "../values/path.ts";
import { UNKNOWN, type Value } from "../values/value.ts";
import { named, type Validator } from "./validator.ts";

/** How many values are set for certain, and how many are set at most: an unknown one may yet turn out null. */
function count(values: readonly Value[]) {
  const possibly = values.filter((value) => value !== null);
  return { surely: possibly.filter((value) => value !== UNKNOWN).length, possibly: possibly.length };
}

/** A rule on which attributes are set together. It is broken only if no outcome of the unknown ones can mend it. */
function relation(
  describe: (references: readonly string[]) => string,
  isBroken: (own: Value, others: readonly Value[]) => boolean,
) {
  return (...references: string[]): Validator<unknown> => ({
    description: describe(references),
    references,
    check(value, { path, find }) {
      const name = formatPath(path);
      const others = references.flatMap(find).filter((other) => formatPath(other.path) !== name);
      const configured = others.map((other) => other.configured);
      if (!isBroken(value, configured)) return [];
      const detail = `\`${name}\` must ${describe(references)}.`;
      return [{ severity: "error", summary: "Invalid combination of arguments", detail, path }];
    },
  });
}

export const alsoRequires = relation(
  (references) => `be set only together with ${named(references, "and")}`,
  (own, others) => count([own]).surely === 1 && others.includes(null),
);

export const conflictsWith = relation(
  (references) => `not be set together with ${named(references, "or")}`,
  (own, others) => count([own]).surely === 1 && count(others).surely > 0,
);

/** Exactly one of this attribute and the named ones. Declare it on one of them. */
export const exactlyOneOf = relation(
  (references) => `be set, or else ${named(references, "or")}, but only one of them`,
  (own, others) => {
    const { surely, possibly } = count([own, ...others]);
    return surely > 1 || possibly === 0;
  },
);

/** At least one of this attribute and the named ones. Declare it on one of them. */
export const atLeastOneOf = relation(
  (references) => `be set unless ${named(references, "or")} is`,
  (own, others) => count([own, ...others]).possibly === 0,
);
