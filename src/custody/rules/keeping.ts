// What an apply writes.
import type { Facts } from "./facts.ts";
import { always, hasOtherOwner, label, type Rule, refuse, warn, write } from "./rule.ts";

const isEmpty = ({ found }: Facts<"arrive">) => found === "nothing" || found === "removed" || found === "released";

// The value goes before its label, so that a create that fails leaves no owner behind that no state knows.
export const ARRIVING: readonly Rule<"arrive">[] = [
  {
    name: "A derived field never overwrites somebody else's",
    when: ({ overwrites }) => overwrites === "another's field",
    steps: () => [refuse("derived field taken")],
  },
  {
    name: "A value that is brought along never overwrites another",
    when: (facts) => facts.brings !== "nothing" && !isEmpty(facts) && facts.found !== "what it brings",
    steps: () => [refuse("different value")],
  },
  {
    name: "A value that has another owner keeps its form",
    when: (facts) => facts.overwrites === "its form" && hasOtherOwner(facts) && facts.brings !== "a moved value",
    steps: () => [refuse("shared")],
  },
  {
    name: "A value that is brought along is stored, or found there",
    when: ({ brings }) => brings !== "nothing",
    steps: (facts) => [
      write(isEmpty(facts) ? "brought" : "found"),
      label(facts.brings === "a moved value" ? "taker" : isEmpty(facts) ? "only owner" : "co-owner"),
    ],
  },
  {
    name: "A value whose predecessor wants it replaced gets a successor, unless it has another owner",
    when: ({ predecessor }) => predecessor === "wants it replaced",
    steps: (facts) =>
      hasOtherOwner(facts) && !isEmpty(facts) ? [refuse("shared")] : [write("new"), label("only owner")],
  },
  {
    name: "A value that this run has taken out is put back",
    when: ({ found, predecessor }) => found === "released" && predecessor === "hands it over",
    steps: () => [write("released"), label("only owner")],
  },
  {
    name: "An empty place gets a new value",
    when: isEmpty,
    steps: ({ found, origin }) => [
      found === "removed" && origin === "generated" && warn("made where one was removed"),
      write("new"),
      label("only owner"),
    ],
  },
  {
    name: "A value that does not fit the arguments is left",
    when: ({ found }) => found === "a misfit",
    steps: () => [refuse("misfit")],
  },
  {
    name: "Any other value is adopted",
    when: always,
    steps: ({ origin, predecessor, purges }) => [
      predecessor === "none" && warn("adopted"),
      write("found"),
      // Without a label, neither this resource nor the value's other owner would know to hold back a purge.
      label("co-owner", origin === "generated" && purges && predecessor === "none"),
    ],
  },
];

export const STAYING: readonly Rule<"stay">[] = [
  {
    name: "A value that has changed or gone since the plan is left",
    when: ({ found, planned }) => found === "changed" || (found === "nothing" && planned === "the same value"),
    steps: () => [refuse("changed")],
  },
  {
    name: "A derived field never overwrites somebody else's",
    when: ({ overwrites }) => overwrites === "another's field",
    steps: () => [refuse("derived field taken")],
  },
  {
    name: "A value that has another owner is not replaced, and keeps its form",
    when: (facts) =>
      (facts.planned === "a new value" || facts.overwrites === "its form") &&
      facts.found === "as planned" &&
      hasOtherOwner(facts) &&
      !facts.isImported,
    steps: () => [refuse("shared")],
  },
  {
    name: "A new value is made if one is asked for, or there is none",
    when: ({ planned, found }) => planned === "a new value" || found === "nothing",
    steps: ({ isImported }) => [write("new"), label(isImported ? "taker" : "only owner")],
  },
  {
    name: "Any other value is kept, with its form, derived fields and label brought up to date",
    when: always,
    steps: ({ found, owners, isImported }) => [
      write(found === "released" ? "released" : "found"),
      isImported ? label("taker") : owners !== "displaced" && label("co-owner"),
    ],
  },
];

const CONFIGURE = { do: "configure" } as const;

const isLive = ({ found }: Facts<"write">) => found !== "nothing" && found !== "deleted";

function needsNoWrite(facts: Facts<"write">): boolean {
  const { asks, found } = facts;
  if (asks === "the configured value") return found === "up to date" || found === "configured";
  return asks === "nothing" || (asks === "a value" && isLive(facts));
}

export const WRITING: readonly Rule<"write">[] = [
  {
    name: "A secret is not written unless that is asked for",
    when: needsNoWrite,
    steps: (facts) => [facts.label === "missing" && label("taker"), facts.settings !== "same" && CONFIGURE],
  },
  {
    name: "A secret that has changed since the plan is left, unless cas names that version",
    when: ({ arrives, found, cas }) => !arrives && found === "changed" && cas !== "names it",
    steps: () => [refuse("changed")],
  },
  {
    name: "A version that cas protects is left",
    when: ({ cas }) => cas === "forbids it",
    steps: () => [refuse("cas")],
  },
  {
    name: "Any other secret is written, except for the fields that have owners",
    when: always,
    // The label goes first, since a predecessor's destroy must not take the new value. So do the settings of a new
    // secret: delete_version_after does not reach back, and a failure after the value would taint the resource.
    steps: (facts) => [
      (facts.label === "missing" || facts.label === "another's") && label("taker"),
      facts.arrives && facts.settings === "differ" && CONFIGURE,
      write(facts.found === "configured" ? "found" : "configured"),
      facts.arrives && facts.found !== "as planned" && isLive(facts) && warn("secret existed"),
      !facts.arrives && facts.label === "another's" && warn("secret taken back"),
      facts.overlaps && warn("owned field not written"),
      facts.settings !== "same" && !(facts.arrives && facts.settings === "differ") && CONFIGURE,
    ],
  },
];
