// What custody asks a plan to pass on.
import { isJsonArray, type Json, member, sameJson } from "../../../common/json.ts";
import { type Part, WHOLE } from "../../../vault/kv/ledger.ts";
import { cleanPath } from "../../../vault/paths.ts";
import { numberAt, textAt } from "../../../vault/requests.ts";
import { boardOf, type Intents, keyOf, type Predecessor, type Unsettled } from "./board.ts";
import type { CustodyContext, Spot } from "./holding.ts";

const itemsOf = (memo: Json | undefined) => (isJsonArray(memo) ? memo : []);

/** The parts of a secret that other resources in the plan hold or want. Without this memo, labels protect them. */
export function recallKept({ provider }: CustodyContext, spot: Spot): Part[] {
  const memo = provider.run.memos.recall("keep", keyOf(spot));
  const parts = [...itemsOf(member(memo, "kept")), ...(spot.part === WHOLE ? itemsOf(member(memo, "spared")) : [])];
  return parts.filter((part) => typeof part === "string" || part === WHOLE);
}

/** The `spared` fields concern only the writer of the whole secret. Their own resources may still remove them. */
export function leaveKept({ provider }: CustodyContext, { key, kept }: Intents, spared: readonly Part[]): void {
  provider.run.memos.leave("keep", key, { kept: [...kept], spared });
}

/** The places that may turn out to be one that the plan gives up. Without this memo, a destroy may purge it. */
export function recallUnsettled({ provider }: CustodyContext): Unsettled[] {
  return itemsOf(provider.run.memos.recall("unsettled", "")).map((item) => ({
    mount: textAt(item, "mount") ?? null,
    name: textAt(item, "name") ?? null,
    field: textAt(item, "field") ?? null,
  }));
}

export function leaveUnsettled(context: CustodyContext, place: Unsettled): void {
  const { unsettled } = boardOf(context);
  if (unsettled.some((other) => sameJson(other, place))) return;
  unsettled.push(place);
  context.provider.run.memos.leave("unsettled", "", unsettled);
}

type Subject = Pick<Predecessor, "name" | "field">;

/** Without the mount, which may be unknown or about to move. A stamp tells one mount's value from another's. */
const predecessorsKey = ({ name, field }: Subject) => JSON.stringify([cleanPath(name), field]);

/** The values that the plan gives up at a name. Without this memo, a create that comes first adopts them, and warns. */
export function recallPredecessors({ provider }: CustodyContext, { name, field }: Subject): Predecessor[] {
  return itemsOf(provider.run.memos.recall("release", predecessorsKey({ name, field }))).map((item) => ({
    name,
    field,
    version: numberAt(item, "version"),
    created: textAt(item, "created") ?? null,
    recipe: textAt(item, "recipe") ?? null,
    isUnwanted: member(item, "isUnwanted") === true,
  }));
}

/** For a resource whose name is unknown: its apply must not act on what an earlier plan left under any name. */
export const forgetPredecessors = ({ provider }: CustodyContext) => provider.run.memos.forget("release");

export function leavePredecessor(context: CustodyContext, value: Predecessor): void {
  const [key, { predecessors }] = [predecessorsKey(value), boardOf(context)];
  const all = [...(predecessors.get(key) ?? []), value];
  predecessors.set(key, all);
  context.provider.run.memos.leave(
    "release",
    key,
    all.map((each) => ({ ...each })),
  );
}

/**
 * The recipe in the first plan after an import, which describes the imported value. A plan that changes nothing cannot
 * store it in the state. Without this memo, the present recipe counts as the first, so nothing is rotated.
 */
export function firstRecipe({ provider }: CustodyContext, spot: Spot, importId: string, present: string): string {
  const key = JSON.stringify([keyOf(spot), spot.part]);
  const memo = provider.run.memos.recall("import", key);
  const recipe = (textAt(memo, "importId") === importId && textAt(memo, "recipe")) || present;
  provider.run.memos.leave("import", key, { importId, recipe });
  return recipe;
}
