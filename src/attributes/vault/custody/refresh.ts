import { onceVaultIsKnown } from "../kv-store.ts";
import { intentsAt } from "./board.ts";
import type { CustodyContext, Spot } from "./holding.ts";
import { forgetPlan, notesOf } from "./notes.ts";

/** Wraps a `read` handler, to record what the plan that follows must know of it. An import has no `id` yet. */
export function refreshing<State extends { readonly id: string | null }, R>(
  spotOf: (state: NoInfer<State>) => Spot,
  read: (state: State, context: CustodyContext) => Promise<R>,
) {
  return (state: State, context: CustodyContext) => {
    const { run } = context.provider;
    const notes = notesOf(context);
    run.hasRefreshed = true;
    forgetPlan(notes);
    // Nor has a value that was moved here, which is not in Vault yet.
    if (notes.moved_value !== undefined) return {};
    if (state.id === null) notes.imported = run.id;
    const spot = spotOf(state);
    intentsAt(context, spot).refreshed.add(spot.part);
    return onceVaultIsKnown(read)(state, context);
  };
}
