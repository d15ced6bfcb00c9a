// Every combination of facts, with no server, against what custody promises.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { decide, RULES } from "./decide.ts";
import { FACTS } from "./facts.ts";

const combinations = (situation) =>
  Object.entries(FACTS[situation]).reduce(
    (all, [name, cases]) => all.flatMap((facts) => cases.map((each) => ({ ...facts, [name]: each }))),
    [{}],
  );

function outcomeOf(situation, facts) {
  const steps = decide(situation, facts);
  const does = (what, more = {}) =>
    steps.some((step) => step.do === what && Object.entries(more).every(([name, value]) => step[name] === value));
  const takesValue = does("purge") || does("delete") || does("remove fields", { which: "own" });
  return { steps, does, takesValue, isRefused: does("refuse"), makesNew: does("write", { value: "new" }) };
}

/** Requires that wherever `given` holds, which must be somewhere, `then` does too. */
function promise(title, situation, given, then) {
  test(`${situation}: ${title}`, () => {
    const cases = combinations(situation).filter((facts) => given(facts, outcomeOf(situation, facts)));
    assert.notEqual(cases.length, 0);
    assert.equal(
      cases.find((facts) => !then(outcomeOf(situation, facts), facts)),
      undefined,
    );
  });
}

const among = (value, ...cases) => cases.includes(value);
const isShared = ({ owners }) => among(owners, "self and others", "others", "displaced");
const isOccupied = ({ found }) => among(found, "what it brings", "a fitting value", "a misfit");
const any = () => true;

for (const situation of Object.keys(FACTS)) {
  test(`${situation}: some rule always applies, and each is the first for some facts`, () => {
    const first = combinations(situation).map((facts) => RULES[situation].find((rule) => rule.when(facts)));
    assert.deepEqual(new Set(first), new Set(RULES[situation]));
  });
}

for (const situation of ["arrive", "stay", "write", "leave"]) {
  promise(
    "a refusal changes no value",
    situation,
    (_, { isRefused }) => isRefused,
    ({ steps }) => steps.at(-1).do === "refuse" && steps.every((step) => among(step.do, "refuse", "label")),
  );
}

for (const situation of ["arrive", "stay", "write"]) {
  promise("nothing is removed", situation, any, ({ takesValue }) => !takesValue);
}

for (const situation of ["edit", "meet", "unmount"]) {
  promise("a plan only speaks", situation, any, ({ steps }) => steps.every((step) => among(step.do, "warn", "refuse")));
}

for (const situation of ["arrive", "stay"]) {
  promise(
    "it fails, or ends with one value in place",
    situation,
    any,
    ({ steps, isRefused }) => isRefused || steps.filter((step) => step.do === "write").length === 1,
  );
  promise(
    "another's field is never overwritten",
    situation,
    (facts) => facts.overwrites === "another's field",
    ({ isRefused }) => isRefused,
  );
}

promise(
  "a value is overwritten only if its predecessor, and only owner, wants that",
  "arrive",
  (facts, { does }) => isOccupied(facts) && does("write") && !does("write", { value: "found" }),
  (_, facts) => facts.predecessor === "wants it replaced" && !isShared(facts) && facts.brings === "nothing",
);
promise(
  "a value that has another owner keeps its form, unless a move takes it over",
  "arrive",
  (facts) => facts.overwrites === "its form" && isShared(facts) && facts.brings !== "a moved value",
  ({ isRefused }) => isRefused,
);
promise(
  "a value that is brought is never rotated",
  "arrive",
  (facts) => facts.brings !== "nothing",
  ({ makesNew }) => !makesNew,
);
promise(
  "a replacement never succeeds with the old value",
  "arrive",
  (facts) => facts.predecessor === "wants it replaced" && facts.brings === "nothing",
  ({ makesNew, isRefused }) => makesNew || isRefused,
);
promise(
  "a value that is handed over is kept",
  "arrive",
  (facts) => facts.predecessor === "hands it over" && (isOccupied(facts) || facts.found === "released"),
  ({ makesNew }) => !makesNew,
);
promise(
  "adopting joins the owners, and is announced unless the value is handed over",
  "arrive",
  (facts, { does }) => facts.brings === "nothing" && does("write", { value: "found" }),
  ({ does }, { predecessor }) => does("label", { as: "co-owner" }) && does("warn") === (predecessor === "none"),
);
promise(
  "a move replaces the owners",
  "arrive",
  (facts, { isRefused }) => facts.brings === "a moved value" && !isRefused,
  ({ does }) => does("label", { as: "taker" }),
);
promise(
  "a generated value is not made in silence where one was removed",
  "arrive",
  (facts, { makesNew }) =>
    makesNew && facts.origin === "generated" && facts.found === "removed" && facts.predecessor !== "wants it replaced",
  ({ does }) => does("warn"),
);

promise(
  "a value is overwritten only if the plan saw it, showed a new one, and it has no other owner",
  "stay",
  (facts, { makesNew }) => makesNew && among(facts.found, "as planned", "changed"),
  (_, facts) =>
    facts.found === "as planned" && facts.planned === "a new value" && (!isShared(facts) || facts.isImported),
);
promise(
  "a value that the plan promised to keep is kept",
  "stay",
  (facts) => facts.planned === "the same value",
  ({ makesNew }) => !makesNew,
);
promise(
  "a rotation never succeeds with the old value",
  "stay",
  (facts) => facts.planned === "a new value",
  ({ makesNew, isRefused }) => makesNew || isRefused,
);
promise(
  "an import replaces the owners",
  "stay",
  (facts, { isRefused }) => facts.isImported && !isRefused,
  ({ does }) => does("label", { as: "taker" }),
);
promise(
  "no other update takes an owner off a value that is there",
  "stay",
  (facts) => isShared(facts) && !facts.isImported && facts.found === "as planned",
  ({ steps }) => steps.every((step) => step.do !== "label" || step.as === "co-owner"),
);

promise(
  "an update writes only if asked, and only over what the plan saw or cas names",
  "write",
  (facts, { does }) => does("write") && !facts.arrives,
  (_, facts) => facts.asks !== "nothing" && (facts.found !== "changed" || facts.cas === "names it"),
);
promise(
  "what cas protects is not written",
  "write",
  (facts) => facts.cas === "forbids it",
  ({ does }) => !does("write"),
);
promise(
  "a write that was asked for is made, or fails",
  "write",
  (facts) => facts.asks === "a new version",
  ({ does, isRefused }) => does("write") || isRefused,
);
promise(
  "a secret that is not its own is taken over before it is written, with a warning",
  "write",
  (facts, { does }) => does("write") && facts.label === "another's" && (!facts.arrives || facts.found === "changed"),
  ({ steps, does }) => steps[0].do === "label" && does("warn"),
);
promise(
  "settings that differ are written once",
  "write",
  (facts, { isRefused }) => facts.settings !== "same" && !isRefused,
  ({ steps }) => steps.filter((step) => step.do === "configure").length === 1,
);

promise(
  "a value is removed only if the plan saw it, and it has no other owner and no successor",
  "leave",
  (_, { does, takesValue }) => takesValue && !does("purge", { which: "older versions" }),
  (_, facts) => !among(facts.found, "changed", "followed") && !isShared(facts) && facts.successor === "none",
);
promise(
  "a purge needs delete_all_versions, and a history that is all the resource's own",
  "leave",
  (_, { does }) => does("purge"),
  (_, facts) => facts.how === "purges" && facts.history === "its own" && !among(facts.found, "changed", "followed"),
);
promise(
  "a secret with other fields is neither deleted nor wiped",
  "leave",
  (facts) => facts.hasOtherFields,
  ({ does }) => !does("delete") && !does("purge", { which: "everything" }),
);
promise(
  "a protected value is not destroyed",
  "leave",
  (facts) => facts.isProtected && facts.how !== "vacates",
  ({ isRefused }) => isRefused,
);
promise(
  "an old place is cleared only if that can be undone",
  "leave",
  (facts) => facts.history === "too short" && facts.found === "as planned",
  ({ takesValue }) => !takesValue,
);
promise(
  "a run whose successor did the wrong thing with the value fails",
  "leave",
  (facts) => /^(kept|replaced)/.test(facts.successor),
  ({ isRefused }) => isRefused,
);
promise(
  "a value that nobody else wants is removed, or its staying is announced",
  "leave",
  (facts) => among(facts.found, "as planned", "followed", "changed") && facts.successor === "none" && !facts.isReplaced,
  ({ takesValue, does, isRefused }) => takesValue || does("warn") || isRefused,
);
promise(
  "a resource that goes takes its name off the label",
  "leave",
  (_, { isRefused }) => !isRefused,
  ({ does }) => does("label", { as: "former owner" }) || does("purge", { which: "everything" }),
);

promise(
  "nothing that would change a protected value gets through",
  "edit",
  (facts) => facts.isProtected && (facts.isMissing || !among(facts.asks, "nothing", "maybe")),
  ({ isRefused }) => isRefused,
);
promise(
  "no edit of an unprotected value that has one owner is refused",
  "edit",
  (facts) => !facts.isProtected && !isShared(facts),
  ({ isRefused }) => !isRefused,
);
promise(
  "what could lose a generated value for good is refused",
  "meet",
  (facts) =>
    facts.needsValue &&
    facts.holder !== "stays" &&
    (facts.leaver === "purges" || (facts.isHistoryTooShort && facts.leaver !== "leaves it")),
  ({ isRefused }) => isRefused,
);
promise(
  "a rename that can be undone is not refused",
  "meet",
  (facts) => facts.leaver === "deletes" && !facts.isHistoryTooShort,
  ({ isRefused, does }) => !isRefused && does("warn"),
);
promise(
  "no value is carried out of a mount that goes without a word, and no generated one at all",
  "unmount",
  (facts) => facts.value === "is carried out",
  ({ isRefused, does }, { isGenerated }) => isRefused || (!isGenerated && does("warn")),
);

test("the manual lists the rules as they are here", () => {
  const manual = readFileSync(new URL("../../../docs/kv.md", import.meta.url), "utf8");
  const listed = manual
    .split("### The rules")[1]
    .split("\n#")[0]
    .match(/^\d+\. .*$/gm);
  const rules = Object.values(RULES).flatMap((each) => each.map(({ name }, index) => `${index + 1}. ${name}.`));
  assert.deepEqual(listed, rules);
});
