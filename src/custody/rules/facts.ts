// All that a decision may depend on, and all that it may order. Every fact is one of a few named cases, so that a test
// can try every combination.

/** Where a value comes from. Vault has the only copy of a `generated` one. A `whole` one is all of a secret. */
const origin = ["generated", "given", "whole"] as const;
const fieldOrigin = ["generated", "given"] as const;
const flag = [false, true] as const;

/** Who the place's label names. A resource is `displaced` if the others came by an import or a move. */
const owners = ["nobody", "self", "self and others", "others", "displaced"] as const;

/** What else a write would change: a derived field that is somebody else's, or the form of the value that is there. */
const overwrites = ["nothing", "another's field", "its form"] as const;

export const FACTS = {
  /** At apply, a key, password or field comes to a place. */
  arrive: {
    origin: fieldOrigin,
    brings: ["nothing", "a moved value", "its own value"],
    /** `removed`: empty, and the history has a value. `released`: empty, because this run has taken one out. */
    found: ["nothing", "removed", "released", "what it brings", "a fitting value", "a misfit"],
    owners,
    /** What the resource that gives up this very value wants of it. */
    predecessor: ["none", "hands it over", "wants it replaced"],
    purges: flag,
    overwrites,
  },

  /** At apply, a key, password or field is updated where it is. */
  stay: {
    origin: fieldOrigin,
    /** What the plan showed. It shows `a value` where it found none. */
    planned: ["the same value", "a value", "a new value"],
    found: ["nothing", "released", "as planned", "changed"],
    owners,
    isImported: flag,
    overwrites,
  },

  /** At apply, a whole secret is created or updated. */
  write: {
    arrives: flag,
    asks: ["nothing", "a value", "the configured value", "a new version"],
    /** `configured`: somebody else's version that holds what would be written. */
    found: ["nothing", "deleted", "unreadable", "as planned", "up to date", "configured", "changed"],
    cas: ["allows it", "names it", "forbids it"],
    label: ["not needed", "missing", "own", "another's"],
    /** A token that may only create must write the value first: once there is metadata, that counts as an update. */
    settings: ["same", "differ", "differ, and must wait"],
    /** Whether the configured value has a field that another resource owns, with other text. */
    overlaps: flag,
  },

  /** At apply, any resource gives up its place. It `vacates` one that it has left in an update. */
  leave: {
    origin,
    how: ["deletes", "purges", "vacates"],
    isReplaced: flag,
    isProtected: flag,
    /** `followed`: as the plan saw it, but no apply of this resource has written or adopted it. */
    found: ["nothing", "deleted", "unreadable", "as planned", "followed", "changed"],
    owners,
    /** One that `kept` the value has adopted it in this run, though a new one was, or may have been, asked for. */
    successor: [
      "none",
      "suspected",
      "expected",
      "present",
      "kept it wrongly",
      "kept it in doubt",
      "replaced it wrongly",
    ],
    hasOtherFields: flag,
    history: ["its own", "changed", "shared", "too short"],
  },

  /** At plan, what an edit does to a key, password or field that exists. */
  edit: {
    origin: fieldOrigin,
    asks: ["nothing", "maybe", "a rotation", "other parameters", "a replacement", "another place", "a destroy"],
    isMissing: flag,
    isProtected: flag,
    owners,
  },

  /** At plan, one resource holds or wants a place that another clears. */
  meet: {
    /** A whole secret's write `drops` the fields that it does not know to be owned. */
    leaver: [
      "deletes",
      "purges",
      "drops",
      "writes over it",
      "may write over it",
      "carries a generated value",
      "leaves it",
    ],
    /** One that `may arrive` has a place that is unknown, or belongs to another provider block. */
    holder: ["arrives", "may arrive", "stays", "stays unlabelled"],
    /** Whether the holder counts on a generated value that is there. */
    needsValue: flag,
    isHistoryTooShort: flag,
  },

  /** At plan, a value is in a mount that goes. */
  unmount: {
    mount: ["destroyed", "replaced"],
    value: ["stays", "is carried out", "may be carried out"],
    isGenerated: flag,
    isProtected: flag,
  },
} as const;

export type Situation = keyof typeof FACTS;
export type Facts<S extends Situation> = {
  readonly [K in keyof (typeof FACTS)[S]]: (typeof FACTS)[S][K] extends readonly (infer Case)[] ? Case : never;
};

export type Origin = (typeof origin)[number];
export type Owners = (typeof owners)[number];

export type Warning =
  | "adopted"
  | "made where one was removed"
  | "rotated by a parameter"
  | "left behind by a new name"
  | "may be rotated though protected"
  | "secret existed"
  | "secret taken back"
  | "owned field not written"
  | "left for its owners"
  | "left for a successor"
  | "left as changed"
  | "left as followed"
  | "left for want of history"
  | `history ${"changed" | "shared"}`
  | "changes hands"
  | "may change hands"
  | "written unseen"
  | "written over"
  | "not carried";

export type Refusal =
  | "protected"
  | "protected and missing"
  | "changed"
  | "shared"
  | "different value"
  | "misfit"
  | "derived field taken"
  | "cas"
  | "not rotated"
  | "perhaps not rotated"
  | "rotated by a stray memo"
  | "written over"
  | "purged but wanted"
  | "cleared without history"
  | "may be wanted"
  | "carried and taken"
  | "mount goes";

export type Role = "only owner" | "co-owner" | "taker" | "former owner" | "former owner that wants a new value";

export type Step =
  | { readonly do: "write"; readonly value: "new" | "found" | "brought" | "released" | "configured" }
  | { readonly do: "label"; readonly as: Role; readonly isRequired?: boolean }
  | { readonly do: "configure" }
  | { readonly do: "remove fields"; readonly which: "own" | "derived" }
  | { readonly do: "delete" }
  | { readonly do: "purge"; readonly which: "everything" | "older versions" }
  | { readonly do: "warn"; readonly reason: Warning }
  | { readonly do: "refuse"; readonly reason: Refusal };
