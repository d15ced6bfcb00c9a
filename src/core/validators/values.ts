import { compareNumbers, isNumeric, type Numeric } from "../../common/numbers.ts";
import { listed, rule } from "./validator.ts";

export const atLeast = (least: Numeric) =>
  rule<Numeric>(`be at least ${least}`, (value) => compareNumbers(value, least) >= 0);

export const atMost = (most: Numeric) =>
  rule<Numeric>(`be at most ${most}`, (value) => compareNumbers(value, most) <= 0);

export const between = (least: Numeric, most: Numeric) =>
  rule<Numeric>(
    `be from ${least} to ${most}`,
    (value) => compareNumbers(value, least) >= 0 && compareNumbers(value, most) <= 0,
  );

type Choice = string | Numeric;
type Like<T extends Choice> = T extends string ? string : Numeric;

const isAmong = (value: Choice, choices: readonly Choice[]) =>
  choices.some((choice) =>
    isNumeric(choice) && isNumeric(value) ? compareNumbers(choice, value) === 0 : choice === value,
  );

const spelt = (choices: readonly Choice[]) =>
  listed(
    choices.map((choice) => `\`${choice}\``),
    "or",
  );

export const oneOf = <T extends Choice>(choices: readonly T[]) =>
  rule<Like<T>>(`be ${spelt(choices)}`, (value) => isAmong(value, choices));

export const noneOf = <T extends Choice>(choices: readonly T[]) =>
  rule<Like<T>>(`not be ${spelt(choices)}`, (value) => !isAmong(value, choices));

export const notEmpty = rule<string | readonly unknown[]>("not be empty", (value) => value.length > 0);
