// A change of place that only apply can judge. The new place is filled first, and the old one is given up last.
import { Failure } from "../../../common/failure.ts";
import { checkVersion2 } from "../../../vault/kv/mount-check.ts";
import { unlessDenied } from "../../../vault/kv/store.ts";
import { lookBack, takeTurn } from "../../../vault/kv/turn.ts";
import type { Stamp } from "../../../vault/kv/version-stamp.ts";
import { samePath } from "../kv-place.ts";
import { storeFor } from "../kv-store.ts";
import { type Address, type CustodyContext, type Spot, spotOf, whereNow } from "./holding.ts";
import { letGo, type Removal } from "./let-go.ts";
import { isSamePlace } from "./placing.ts";

/** Whether the secret has gone to the new place with its mount, in this run or before it. */
export async function isAlreadyAt(context: CustodyContext, from: Address, to: Address, seen: Stamp | undefined) {
  if (isSamePlace(whereNow(context, from), to)) return true;
  if (!seen?.created || from.field !== to.field) return false;
  const store = storeFor(context, to);
  await checkVersion2(store, to.mount);
  return (await takeTurn(store, to, (turn) => lookBack(turn, seen)).catch(unlessDenied)) !== undefined;
}

/** A name often stands for a person or a service, whose value must not pass to the next. A mount does not. */
export const goesAlong = (from: Address, to: Address) =>
  from.namespace === to.namespace && samePath(from.name, to.name) && from.field === to.field;

/** What the state must say of a place as soon as the value is known to be there. */
export function placeValues({ namespace, mount, name }: Address) {
  const { path } = spotOf({ namespace, mount, name });
  return { namespace, mount, name, id: path, path };
}

/** Nobody approved a destroy, and `prevent_destroy` was not asked, so this one can always be undone. */
export async function vacate(context: CustodyContext, from: Address, to: Spot, removal: Omit<Removal, "permanently">) {
  const moved = `This resource has moved from ${spotOf(from).path} to ${to.path}.`;
  try {
    await letGo(context, from, { ...removal, permanently: false });
    context.warn("The old place was given up", `${moved} What was deleted at the old place is still in its history.`);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    context.warn("The old place was not cleared", `${moved} Remove the old value by hand. ${error.detail}`);
  }
}
