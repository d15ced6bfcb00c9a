// All of a migration that needs no disk and no other program.
import { Failure } from "../common/failure.ts";
import type { Schemas, State } from "../scan/index.ts";
import type { Configuration } from "./configuration.ts";
import { decide, moves } from "./decide.ts";
import { factsOf, type Wishes } from "./facts.ts";
import type { TreeParser } from "./hcl/tree.ts";
import { isCertain, leftovers, unapplied } from "./leftovers.ts";
import { isVersion2 } from "./places.ts";
import { rewrite } from "./rewrite/index.ts";
import { checkSharedModules } from "./shared.ts";

/** Only a mount that the configuration manages can be checked without asking Vault. */
function checkMount({ instances }: State, mount: string): void {
  const managed = instances.filter(({ type, attributes }) => type === "vault_mount" && attributes.path === mount);
  if (managed.length > 0 && !managed.some(isVersion2))
    throw new Failure(`${mount} is not a KV version 2 mount`, "the state says so. Name another with --mount.");
}

export function planMigration(
  parse: TreeParser,
  configuration: Configuration,
  state: State,
  schemas: Schemas,
  wishes: Wishes,
) {
  checkMount(state, wishes.mount);
  const facts = factsOf(configuration, state, schemas, wishes);
  checkSharedModules(facts);
  const verdicts = decide(facts);
  const left = leftovers(verdicts, facts);
  const pending = unapplied(facts);
  return {
    facts,
    verdicts,
    leftovers: left,
    unapplied: pending,
    isComplete: verdicts.every(moves) && left.length === 0 && !pending.some(isCertain),
    ...rewrite(verdicts, facts, parse),
  };
}
