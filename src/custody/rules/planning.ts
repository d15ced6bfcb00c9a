// What a plan refuses, and what it warns of.
import type { Facts } from "./facts.ts";
import { always, hasOtherOwner, type Rule, refuse, warn } from "./rule.ts";

export const EDITING: readonly Rule<"edit">[] = [
  {
    name: "A protected value is not replaced or removed",
    when: ({ isProtected, asks }) => isProtected && asks !== "nothing" && asks !== "maybe",
    steps: () => [refuse("protected")],
  },
  {
    name: "A protected value that is missing is not made again",
    when: ({ isProtected, isMissing }) => isProtected && isMissing,
    steps: () => [refuse("protected and missing")],
  },
  {
    name: "A value that has another owner is not replaced",
    when: (facts) =>
      ["a rotation", "other parameters", "a replacement"].includes(facts.asks) &&
      hasOtherOwner(facts) &&
      !facts.isMissing,
    steps: () => [refuse("shared")],
  },
  {
    name: "A new value that may come as a surprise is announced",
    when: always,
    steps: ({ asks, origin, isProtected }) => [
      asks === "maybe" && isProtected && warn("may be rotated though protected"),
      asks === "other parameters" && origin === "generated" && warn("rotated by a parameter"),
      asks === "another place" && origin === "generated" && warn("left behind by a new name"),
    ],
  },
];

/** Until the holder's label is there, only the plan knows of it, and an apply may run without the plan's memo. */
export const isAtRisk = ({ needsValue, holder, leaver }: Facts<"meet">) =>
  needsValue && holder !== "stays" && leaver !== "leaves it";

export const MEETING: readonly Rule<"meet">[] = [
  {
    name: "A generated value is not carried out of a place that another resource takes",
    when: ({ leaver, holder }) => leaver === "carries a generated value" && holder === "arrives",
    steps: () => [refuse("carried and taken")],
  },
  {
    name: "One that a resource out of the plan's sight may want is removed only if that can be undone",
    when: (facts) => isAtRisk(facts) && facts.holder === "may arrive",
    steps: ({ leaver, isHistoryTooShort }) => [
      leaver === "purges" || isHistoryTooShort ? refuse("may be wanted") : warn("may change hands"),
    ],
  },
  {
    name: "A generated value that one resource wants is not purged by another",
    when: (facts) => isAtRisk(facts) && facts.leaver === "purges",
    steps: () => [refuse("purged but wanted")],
  },
  {
    name: "Nor is it cleared where the history is too short to get it back",
    when: (facts) => isAtRisk(facts) && facts.isHistoryTooShort,
    steps: () => [refuse("cleared without history")],
  },
  {
    name: "Nor is it written over by a whole secret that cannot tell whose it is",
    when: ({ leaver }) => leaver === "writes over it" || leaver === "may write over it",
    steps: (facts) => [isAtRisk(facts) && (facts.leaver === "writes over it" ? refuse : warn)("written over")],
  },
  {
    name: "Any other place that changes hands is announced",
    when: always,
    steps: ({ leaver }) => [leaver !== "drops" && warn("changes hands")],
  },
];

export const UNMOUNTING: readonly Rule<"unmount">[] = [
  {
    name: "A mount that holds a protected value does not go",
    when: ({ isProtected }) => isProtected,
    steps: () => [refuse("mount goes")],
  },
  {
    name: "A generated value is neither carried out of a mount that goes, nor left in one that is destroyed",
    when: ({ isGenerated, mount, value }) => isGenerated && (mount === "destroyed" || value === "is carried out"),
    steps: () => [refuse("mount goes")],
  },
  {
    name: "Any other value that cannot go along is announced",
    when: always,
    steps: ({ value }) => [value === "is carried out" && warn("not carried")],
  },
];
