// Looks for known values, private keys and passwords in a text, and in all that is encoded in it.
import { eachLayer, privateKeysIn, spellingsOf } from "./encodings.ts";
import { LEAST_LENGTH, matcherOf } from "./matcher.ts";
import { passwordsIn } from "./passwords.ts";

export interface Found<Owner> {
  readonly owners: ReadonlySet<Owner>;
  /** Whether there is a PEM private key that belongs to none of the owners. */
  readonly hasOtherKey: boolean;
  readonly hasUrlPassword: boolean;
}

export type Finder<Owner> = (text: string) => Found<Owner>;

function* spelt<Owner>(values: Iterable<readonly [string, Owner]>) {
  for (const [value, owner] of values) {
    if (value.length >= LEAST_LENGTH) for (const spelling of spellingsOf(value)) yield [spelling, owner] as const;
  }
}

/** A value that several have in common belongs to the first of them. */
export function finderOf<Owner>(values: Iterable<readonly [value: string, owner: Owner]>): Finder<Owner> {
  const match = matcherOf(spelt(values));
  return (text) => {
    const found = { owners: new Set<Owner>(), hasOtherKey: false, hasUrlPassword: false };
    if (text.length < LEAST_LENGTH) return found;
    eachLayer(text, (layer) => {
      match(layer, (owner) => found.owners.add(owner));
      found.hasUrlPassword ||= passwordsIn(layer).length > 0;
      for (const key of privateKeysIn(layer)) {
        const owners: Owner[] = [];
        match(key, (owner, length) => length === key.length && owners.push(owner));
        for (const owner of owners) found.owners.add(owner);
        found.hasOtherKey ||= owners.length === 0;
      }
    });
    return found;
  };
}

/** Whether one of the values that are too short for `finderOf` stands in a text, with no letter or digit beside it. */
export function shortFinderOf(values: readonly string[]): (text: string) => boolean {
  const short = new Set(values.filter(({ length }) => length < LEAST_LENGTH));
  const isEdge = (character = "") => !/[\p{L}\p{N}]/u.test(character);
  return (text) => {
    let isFound = false;
    eachLayer(text, (layer) => {
      for (let start = 0; start < layer.length; start++) {
        for (let end = start + 1; end < start + LEAST_LENGTH; end++) {
          isFound ||= short.has(layer.slice(start, end)) && isEdge(layer[start - 1]) && isEdge(layer[end]);
        }
      }
    });
    return isFound;
  };
}
