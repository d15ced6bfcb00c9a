import { addNumbers, compareNumbers, isNumeric, multiplyNumbers, type Numeric } from "../../common/numbers.ts";
import { UNKNOWN } from "../values/value.ts";
import { named, rule, type Validator } from "./validator.ts";

const TOTALS = {
  sum: (terms: Numeric[]) => terms.reduce(addNumbers, 0),
  product: (terms: Numeric[]) => terms.reduce(multiplyNumbers, 1),
};

/** Compares a number with the total of other attributes. Those that are not set are left out of it. */
function comparedWith(relation: string, total: keyof typeof TOTALS, holds: (order: number) => boolean) {
  return (...references: string[]): Validator<Numeric> => ({
    references,
    ...rule<Numeric>(`be ${relation} the ${total} of ${named(references, "and")}`, (value, place) => {
      const terms = references.flatMap(place.find).map(({ effective }) => effective);
      return terms.includes(UNKNOWN) || holds(compareNumbers(value, TOTALS[total](terms.filter(isNumeric))));
    }),
  });
}

export const atLeastSumOf = comparedWith("at least", "sum", (order) => order >= 0);
export const atMostSumOf = comparedWith("at most", "sum", (order) => order <= 0);
export const equalToSumOf = comparedWith("equal to", "sum", (order) => order === 0);
export const equalToProductOf = comparedWith("equal to", "product", (order) => order === 0);
