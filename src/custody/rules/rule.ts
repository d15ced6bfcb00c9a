// The words that rules are written in.
import type { Facts, Owners, Refusal, Role, Situation, Step, Warning } from "./facts.ts";

export interface Rule<S extends Situation> {
  /** As the manual has it. */
  readonly name: string;
  when(facts: Facts<S>): boolean;
  /** False stands for no step. */
  steps(facts: Facts<S>): readonly (Step | false)[];
}

type Of<Do> = Extract<Step, { do: Do }>;

export const write = (value: Of<"write">["value"]): Step => ({ do: "write", value });
export const label = (as: Role, isRequired = false): Step => ({ do: "label", as, isRequired });
export const removeFields = (which: Of<"remove fields">["which"]): Step => ({ do: "remove fields", which });
export const purge = (which: Of<"purge">["which"]): Step => ({ do: "purge", which });
export const warn = (reason: Warning): Step => ({ do: "warn", reason });
export const refuse = (reason: Refusal): Step => ({ do: "refuse", reason });

export const always = () => true;
export const hasOtherOwner = ({ owners }: { readonly owners: Owners }) => owners !== "nobody" && owners !== "self";
