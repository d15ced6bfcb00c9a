// What an apply removes.
import type { Facts } from "./facts.ts";
import { always, hasOtherOwner, label, purge, type Rule, refuse, removeFields, warn } from "./rule.ts";

type Leaving = Facts<"leave">;

const WITHDRAW = label("former owner");

const isLive = ({ found }: Leaving) => found !== "nothing" && found !== "deleted";

/** What `delete_all_versions` can still mean for a whole secret in which another resource lives on. */
function trimHistory(facts: Leaving) {
  if (facts.how !== "purges" || facts.origin !== "whole") return false;
  const isSafe = facts.history === "its own" && facts.found === "as planned";
  return isSafe && (facts.successor === "present" || !hasOtherOwner(facts))
    ? purge("older versions")
    : warn("history shared");
}

function warnOfHistory({ how, history }: Leaving) {
  return how === "purges" && history !== "its own" && history !== "too short" && warn(`history ${history}`);
}

export const LEAVING: readonly Rule<"leave">[] = [
  {
    name: "A protected value is not removed",
    when: ({ isProtected, how }) => isProtected && how !== "vacates",
    steps: () => [refuse("protected")],
  },
  {
    name: "A run that was to replace a value, and has kept it, fails",
    when: ({ successor }) => successor === "kept it wrongly" || successor === "kept it in doubt",
    steps: ({ successor }) =>
      successor === "kept it wrongly"
        ? [label("former owner that wants a new value"), refuse("not rotated")]
        : [WITHDRAW, refuse("perhaps not rotated")],
  },
  {
    name: "So does one that was to keep a value, and has replaced it",
    when: ({ successor }) => successor === "replaced it wrongly",
    steps: () => [WITHDRAW, refuse("rotated by a stray memo")],
  },
  {
    name: "A forced replacement that cannot remove its generated value fails",
    when: (facts) =>
      facts.isReplaced &&
      facts.origin === "generated" &&
      isLive(facts) &&
      (facts.found === "changed" || hasOtherOwner(facts)),
    steps: ({ found }) => [refuse(found === "changed" ? "changed" : "shared")],
  },
  {
    name: "A value that a successor holds or wants is left to it",
    when: ({ successor }) => successor !== "none",
    steps: (facts) => [
      removeFields("derived"),
      facts.successor === "suspected" && isLive(facts) && warn("left for a successor"),
      trimHistory(facts),
      WITHDRAW,
    ],
  },
  {
    name: "A value that has another owner is left to it",
    when: hasOtherOwner,
    steps: (facts) => [removeFields("derived"), isLive(facts) && warn("left for its owners"), WITHDRAW],
  },
  {
    name: "A value that the plan did not see, or that no apply has adopted, is left",
    when: ({ found }) => found === "changed" || found === "followed",
    steps: ({ found, isReplaced }) => [
      removeFields("derived"),
      !isReplaced && warn(`left as ${found === "changed" ? found : "followed"}`),
      WITHDRAW,
    ],
  },
  {
    name: "A value that may still be wanted is removed only if that can be undone",
    when: (facts) => facts.history === "too short" && isLive(facts),
    steps: () => [warn("left for want of history"), WITHDRAW],
  },
  {
    name: "A secret that has other fields loses only this resource's",
    when: (facts) => facts.hasOtherFields,
    steps: (facts) => [removeFields("own"), trimHistory(facts), WITHDRAW],
  },
  {
    name: "With delete_all_versions, a secret whose history is all its own is purged",
    when: ({ how, history }) => how === "purges" && history === "its own",
    steps: () => [purge("everything")],
  },
  {
    name: "Any other secret is deleted, and can be undeleted",
    when: always,
    steps: (facts) => [isLive(facts) && { do: "delete" }, warnOfHistory(facts), WITHDRAW],
  },
];
