// The arguments that say what kind of password to make.
import { bcryptHash, generatePassword } from "../common/passwords.ts";
import {
  type Arguments,
  AttributeFailure,
  atLeast,
  atLeastSumOf,
  between,
  computed,
  optional,
  type Planning,
  required,
  t,
} from "../core/index.ts";

const MOST_CHARACTERS = 65_536;
const LETTERS = "abcdefghijklmnopqrstuvwxyz";
const SPECIALS = "!@#$%&*()-_=+[]{}<>:?";

const allows = (what: string) => optional(t.bool, `Whether to use ${what}.`, { default: true });
const minimum = (what: string) =>
  optional(t.integer, `The fewest ${what}, even if they are otherwise turned off.`, {
    default: 0,
    validators: [atLeast(0)],
  });

export const passwordParameters = {
  length: required(t.integer, "How many characters it has.", {
    validators: [between(1, MOST_CHARACTERS), atLeastSumOf("min_upper", "min_lower", "min_numeric", "min_special")],
  }),
  upper: allows("capital letters"),
  lower: allows("small letters"),
  numeric: allows("digits"),
  special: allows(`special characters: \`${SPECIALS}\``),
  override_special: optional(t.string, "The special characters to use instead, unless it is empty."),
  min_upper: minimum("capital letters"),
  min_lower: minimum("small letters"),
  min_numeric: minimum("digits"),
  min_special: minimum("special characters"),
};

type Parameters = Arguments<typeof passwordParameters>;

export function checkCharacters({ upper, lower, numeric, special }: Planning<Parameters>): void {
  if ([upper, lower, numeric, special].some((isAllowed) => isAllowed !== false)) return;
  throw new AttributeFailure(
    "special",
    "No characters to choose from",
    "Set upper, lower, numeric or special to true.",
  );
}

export function passwordFrom(args: Parameters): string {
  return generatePassword(args.length, [
    { characters: LETTERS.toUpperCase(), isAllowed: args.upper, minimum: args.min_upper },
    { characters: LETTERS, isAllowed: args.lower, minimum: args.min_lower },
    { characters: "0123456789", isAllowed: args.numeric, minimum: args.min_numeric },
    { characters: args.override_special || SPECIALS, isAllowed: args.special, minimum: args.min_special },
  ]);
}

export const passwordAttributes = {
  result: computed(t.string, "The password.", { sensitive: true }),
  bcrypt_hash: computed(t.string, "A bcrypt hash of its first 72 bytes, at cost 10.", { sensitive: true }),
};

export const passwordValues = async (result: string) => ({ result, bcrypt_hash: await bcryptHash(result) });
