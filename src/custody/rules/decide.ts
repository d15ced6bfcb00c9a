// In each situation, the first rule that applies gives the steps. Nothing in this folder waits, or imports from outside.
import type { Facts, Situation, Step } from "./facts.ts";
import { ARRIVING, STAYING, WRITING } from "./keeping.ts";
import { LEAVING } from "./leaving.ts";
import { EDITING, MEETING, UNMOUNTING } from "./planning.ts";
import type { Rule } from "./rule.ts";

export const RULES: { readonly [S in Situation]: readonly Rule<S>[] } = {
  edit: EDITING,
  meet: MEETING,
  unmount: UNMOUNTING,
  arrive: ARRIVING,
  stay: STAYING,
  write: WRITING,
  leave: LEAVING,
};

export function decide<S extends Situation>(situation: S, facts: Facts<S>): Step[] {
  const rule = RULES[situation].find((each) => each.when(facts));
  return rule?.steps(facts).filter((step) => step !== false) ?? [];
}
