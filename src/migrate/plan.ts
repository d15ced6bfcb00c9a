// All of a migration that needs no disk and no other program.
import type { Schemas, State } from "../scan/index.ts";
import type { Configuration } from "./configuration.ts";
import { decide, moves } from "./decide.ts";
import { factsOf, type Wishes } from "./facts.ts";
import type { TreeParser } from "./hcl/tree.ts";
import { leftovers } from "./leftovers.ts";
import { rewrite } from "./rewrite/index.ts";

export function planMigration(
  parse: TreeParser,
  configuration: Configuration,
  state: State,
  schemas: Schemas,
  wishes: Wishes,
) {
  const facts = factsOf(configuration, state, schemas, wishes);
  const verdicts = decide(facts);
  const left = leftovers(verdicts, facts);
  return {
    facts,
    verdicts,
    leftovers: left,
    isComplete: verdicts.every(moves) && left.length === 0,
    ...rewrite(verdicts, facts, parse),
  };
}
