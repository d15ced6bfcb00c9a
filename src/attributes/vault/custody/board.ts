// What the resources of one plan have said so far of each path. intents.ts draws the conclusions.
import type { Run } from "../../../settings/kv.ts";
import type { Part, Released } from "../../../vault/kv/ledger.ts";
import type { Stamp } from "../../../vault/kv/version-stamp.ts";
import { cleanPath } from "../../../vault/paths.ts";
import type { CustodyContext, Spot } from "./holding.ts";

/** A resource that is at a place when the apply ends. */
export interface Hold {
  /** Set if it is not there yet. */
  readonly arrives?: true;
  /** The arguments that an arriving field makes its value from, if they are known. */
  readonly recipe?: string | undefined;
  /** For a whole secret: whether its value has this field, or may have. */
  has?(field: string): boolean;
  /** For a whole secret: whether it will be written, which drops the fields that its value lacks. */
  readonly isWritten?: boolean;
}

/** A field's value as a memo can name it: by the version that holds it. */
export interface Predecessor extends Stamp, Omit<Released, "content"> {
  readonly name: string;
}

/** A resource that gives a place up. */
export interface Leave {
  /** What it gives up, unless that is not its own. */
  readonly value?: Omit<Predecessor, "field" | "isUnwanted"> | undefined;
}

export interface Intents {
  readonly key: string;
  /** What objects of this state are at already. */
  readonly refreshed: Set<Part>;
  /** What the user has been told will be adopted. */
  readonly announced: Set<Part>;
  readonly holds: (Hold & Spot)[];
  readonly leaves: (Leave & Spot)[];
  /** What the memo for this path tells a destroy to leave. */
  readonly kept: Set<Part>;
}

/** Where a key or password is going, with null for what the plan does not know. */
export type Unsettled = Readonly<Record<"mount" | "name" | "field", string | null>>;

interface Board {
  readonly paths: Map<string, Intents>;
  /** From the path that a mount will have to the one that it has. */
  readonly remounts: Map<string, string>;
  /** By the key of their memo. */
  readonly predecessors: Map<string, readonly Predecessor[]>;
  readonly unsettled: Unsettled[];
}

const boards = new WeakMap<Run, Board>();

export function boardOf({ provider: { run } }: CustodyContext): Board {
  const board = boards.get(run) ?? { paths: new Map(), remounts: new Map(), predecessors: new Map(), unsettled: [] };
  boards.set(run, board);
  return board;
}

export const keyOf = ({ namespace, path }: Pick<Spot, "namespace" | "path">) => cleanPath(`${namespace ?? ""}/${path}`);

function intentsUnder(context: CustodyContext, key: string): Intents {
  const { paths } = boardOf(context);
  const intents = paths.get(key) ?? {
    key,
    refreshed: new Set(),
    announced: new Set(),
    holds: [],
    leaves: [],
    kept: new Set(),
  };
  paths.set(key, intents);
  return intents;
}

/** For a place in the state. */
export const intentsAt = (context: CustodyContext, spot: Spot) => intentsUnder(context, keyOf(spot));

/** For a place in the configuration, which may be today's place in a mount that is about to move. */
export function intentsAhead(context: CustodyContext, spot: Spot): Intents {
  const key = keyOf(spot);
  const [to, from] = [...boardOf(context).remounts].find(([to]) => key.startsWith(`${to}/`)) ?? ["", ""];
  return intentsUnder(context, from + key.slice(to.length));
}

export function intendToRemount(context: CustodyContext, namespace: string | null, from: string, to: string): void {
  boardOf(context).remounts.set(keyOf({ namespace, path: to }), keyOf({ namespace, path: from }));
}
