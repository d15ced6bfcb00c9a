// The three things that custody asks a plan to pass on.
import { isJsonArray, type Json, member } from "../../../common/json.ts";
import { type Part, WHOLE } from "../../../vault/kv/ledger.ts";
import { cleanPath } from "../../../vault/paths.ts";
import { numberAt, textAt } from "../../../vault/requests.ts";
import { boardOf, type Intents, keyOf, type Predecessor } from "./board.ts";
import type { CustodyContext, Spot } from "./holding.ts";

const itemsOf = (memo: Json | undefined) => (isJsonArray(memo) ? memo : []);

/** The parts of a secret that other resources in the plan hold or want. Without this memo, labels protect them. */
export function recallKept({ provider }: CustodyContext, spot: Spot): Part[] {
  const memo = provider.run.memos.recall(`keep ${keyOf(spot)}`);
  return itemsOf(memo).filter((part) => typeof part === "string" || part === WHOLE);
}

export function leaveKept({ provider }: CustodyContext, { key, kept }: Intents): void {
  provider.run.memos.leave(`keep ${key}`, [...kept]);
}

type Subject = Pick<Predecessor, "name" | "field">;

/** Without the mount, which may be unknown or about to move. A stamp tells one mount's value from another's. */
const predecessorsKey = ({ name, field }: Subject) => `release ${JSON.stringify([cleanPath(name), field])}`;

/** The values that the plan gives up at a name. Without this memo, a create that comes first adopts them, and warns. */
export function recallPredecessors({ provider }: CustodyContext, { name, field }: Subject): Predecessor[] {
  return itemsOf(provider.run.memos.recall(predecessorsKey({ name, field }))).map((item) => ({
    name,
    field,
    version: numberAt(item, "version"),
    created: textAt(item, "created") ?? null,
    recipe: textAt(item, "recipe") ?? null,
    isUnwanted: member(item, "isUnwanted") === true,
  }));
}

export function leavePredecessor(context: CustodyContext, value: Predecessor): void {
  const [key, { predecessors }] = [predecessorsKey(value), boardOf(context)];
  const all = (predecessors.get(key) ?? new Set()).add(value);
  predecessors.set(key, all);
  context.provider.run.memos.leave(
    key,
    [...all].map((each) => ({ ...each })),
  );
}

/**
 * The recipe in the first plan after an import, which describes the imported value. A plan that changes nothing cannot
 * store it in the state. Without this memo, the present recipe counts as the first, so nothing is rotated.
 */
export function firstRecipe({ provider }: CustodyContext, spot: Spot, importId: string, present: string): string {
  const key = `import ${JSON.stringify([keyOf(spot), spot.part])}`;
  const memo = provider.run.memos.recall(key);
  const recipe = (textAt(memo, "importId") === importId && textAt(memo, "recipe")) || present;
  provider.run.memos.leave(key, { importId, recipe });
  return recipe;
}
