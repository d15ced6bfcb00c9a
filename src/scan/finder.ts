// Looks for thousands of values at once, in one pass over a text.
import { eachLayer, privateKeysIn, spellingsOf } from "./encodings.ts";

/** A shorter value occurs by chance too often for a match to mean anything. */
export const LEAST_LENGTH = 8;
/** Values are filed under this much of their start, so that a look-up costs the same however long they are. */
const HEAD_LENGTH = 64;
/** The filter has a bit for each slot, and fits a processor's cache. */
const SLOT_BITS = 22;

/** Each character is shifted out after eight steps, so this is a hash of the last LEAST_LENGTH characters. */
const roll = (hash: number, code: number) => (hash << (32 / LEAST_LENGTH)) ^ Math.imul(code, 0x9e3779b1);
const slotOf = (hash: number) => Math.imul(hash, 0x85ebca6b) >>> (32 - SLOT_BITS);

/** Visits each place at which a value may start. Nearly all of a scan's characters go no further than this. */
function eachCandidate(text: string, filter: Int32Array, visit: (start: number, hash: number) => void): void {
  for (let end = 1, hash = 0; end <= text.length; end++) {
    hash = roll(hash, text.charCodeAt(end - 1));
    const slot = slotOf(hash);
    if ((filter[slot >>> 5] ?? 0) & (1 << slot) && end >= LEAST_LENGTH) visit(end - LEAST_LENGTH, hash);
  }
}

export interface Found<Owner> {
  readonly owners: ReadonlySet<Owner>;
  /** Whether there is a PEM private key that belongs to none of the owners. */
  readonly hasOtherKey: boolean;
}

export type Finder<Owner> = (text: string) => Found<Owner>;

/** A value that several have in common belongs to the first of them. */
export function finderOf<Owner>(values: Iterable<readonly [value: string, owner: Owner]>): Finder<Owner> {
  const filter = new Int32Array(2 ** SLOT_BITS / 32);
  const headLengths = new Map<number, Set<number>>();
  const byHead = new Map<string, Map<string, Owner>>();

  function add(value: string, owner: Owner): void {
    const head = value.slice(0, HEAD_LENGTH);
    const alike = byHead.get(head) ?? new Map<string, Owner>();
    if (!alike.has(value)) byHead.set(head, alike.set(value, owner));
    let hash = 0;
    for (let at = 0; at < LEAST_LENGTH; at++) hash = roll(hash, value.charCodeAt(at));
    const slot = slotOf(hash);
    filter[slot >>> 5] = (filter[slot >>> 5] ?? 0) | (1 << slot);
    headLengths.set(hash, (headLengths.get(hash) ?? new Set<number>()).add(head.length));
  }

  function search(text: string, owners: Set<Owner>): void {
    eachCandidate(text, filter, (start, hash) => {
      for (const length of headLengths.get(hash) ?? []) {
        for (const [value, owner] of byHead.get(text.slice(start, start + length)) ?? []) {
          if (text.startsWith(value, start)) owners.add(owner);
        }
      }
    });
  }

  for (const [value, owner] of values) {
    if (value.length >= LEAST_LENGTH) for (const spelling of spellingsOf(value)) add(spelling, owner);
  }

  return (text) => {
    const found = { owners: new Set<Owner>(), hasOtherKey: false };
    if (text.length < LEAST_LENGTH) return found;
    eachLayer(text, (layer) => {
      search(layer, found.owners);
      for (const key of privateKeysIn(layer)) {
        const owner = byHead.get(key.slice(0, HEAD_LENGTH))?.get(key);
        if (owner === undefined) found.hasOtherKey = true;
        else found.owners.add(owner);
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
