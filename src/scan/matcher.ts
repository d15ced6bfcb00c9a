// Looks for many values at once. A filter passes the few places in a text where one may start, and from each of those
// a radix tree is walked, so the time depends neither on how many values there are nor on how alike they begin.
// An Aho-Corasick automaton needs a state for each character of each value: for 5,000 RSA keys, the leanest library
// took 15 s and 700 MB to build one. The tree's edges are slices of the values themselves.

/** A shorter value occurs by chance too often for a match to mean anything. */
export const LEAST_LENGTH = 8;
/** The filter has a bit for each slot, and fits a processor's cache. */
const SLOT_BITS = 22;

/** Each character is shifted out after eight steps, so this is a hash of the last LEAST_LENGTH characters. */
const roll = (hash: number, code: number) => (hash << (32 / LEAST_LENGTH)) ^ Math.imul(code, 0x9e3779b1);
const slotOf = (hash: number) => Math.imul(hash, 0x85ebca6b) >>> (32 - SLOT_BITS);

interface Node<Owner> {
  /** The text that leads here from the parent. */
  edge: string;
  /** Set if a value ends here. */
  owner: Owner | undefined;
  /** By the first character of their edges. */
  children: Map<number, Node<Owner>> | undefined;
}

function insert<Owner>(root: Node<Owner>, value: string, owner: Owner): void {
  let node = root;
  for (let at = 0; ; ) {
    const { edge } = node;
    let shared = 0;
    while (shared < edge.length && edge.charCodeAt(shared) === value.charCodeAt(at + shared)) shared++;
    if (shared < edge.length) {
      const children = new Map([[edge.charCodeAt(shared), { ...node, edge: edge.slice(shared) }]]);
      Object.assign(node, { edge: edge.slice(0, shared), owner: undefined, children });
    }
    at += shared;
    if (at === value.length) break;
    node.children ??= new Map();
    const next = node.children.get(value.charCodeAt(at)) ?? leaf(value.slice(at));
    node.children.set(value.charCodeAt(at), next);
    node = next;
  }
  node.owner ??= owner;
}

const leaf = <Owner>(edge: string): Node<Owner> => ({ edge, owner: undefined, children: undefined });

/** Visits the owner of each value that a text has, and that value's length. */
export type Matcher<Owner> = (text: string, visit: (owner: Owner, length: number) => void) => void;

/** A value that several have in common belongs to the first of them. None may be shorter than LEAST_LENGTH. */
export function matcherOf<Owner>(values: Iterable<readonly [value: string, owner: Owner]>): Matcher<Owner> {
  const filter = new Int32Array(2 ** SLOT_BITS / 32);
  const trees = new Map<number, Node<Owner>>();
  for (const [value, owner] of values) {
    let hash = 0;
    for (let at = 0; at < LEAST_LENGTH; at++) hash = roll(hash, value.charCodeAt(at));
    const slot = slotOf(hash);
    filter[slot >>> 5] = (filter[slot >>> 5] ?? 0) | (1 << slot);
    const tree = trees.get(slot) ?? leaf(value);
    trees.set(slot, tree);
    insert(tree, value, owner);
  }

  return (text, visit) => {
    for (let end = 1, hash = 0; end <= text.length; end++) {
      hash = roll(hash, text.charCodeAt(end - 1));
      const slot = slotOf(hash);
      // Nearly all of a scan's characters go no further than this.
      if (!((filter[slot >>> 5] ?? 0) & (1 << slot)) || end < LEAST_LENGTH) continue;
      const start = end - LEAST_LENGTH;
      let [node, at] = [trees.get(slot), start];
      while (node && text.startsWith(node.edge, at)) {
        at += node.edge.length;
        if (node.owner !== undefined) visit(node.owner, at - start);
        node = node.children?.get(text.charCodeAt(at));
      }
    }
  };
}
