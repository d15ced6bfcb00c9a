// A secret at a path that has no versions. vault_generic_secret uses these too, outside KV version 2.
import { intentsAhead } from "../../attributes/vault/custody/board.ts";
import type { CustodyContext, Spot } from "../../attributes/vault/custody/holding.ts";
import { intendToHold, intendToLeave } from "../../attributes/vault/custody/intents.ts";
import { recallKept } from "../../attributes/vault/custody/memos.ts";
import { notesOf } from "../../attributes/vault/custody/notes.ts";
import { changedSincePlan } from "../../attributes/vault/custody/take.ts";
import { storeFor } from "../../attributes/vault/kv-store.ts";
import { flatten } from "../../attributes/vault/scope.ts";
import { storedForms } from "../../attributes/vault/stored-secret.ts";
import { Failure } from "../../common/failure.ts";
import { isKnown, type Planning } from "../../core/index.ts";
import { WHOLE } from "../../vault/kv/ledger.ts";
import { explainVersion2 } from "../../vault/kv/mount-check.ts";
import { change, deletePath, readIfThere, type Store, unlessDenied } from "../../vault/kv/store.ts";
import { holds, parseSecret } from "../../vault/kv/values.ts";
import { cleanPath } from "../../vault/paths.ts";

export interface Target {
  readonly namespace: string | null;
  readonly path: string;
  /** Set where a read is not wanted, or may not give back what was written. Then nothing is compared. */
  readonly isBlind?: boolean;
}

interface Secret extends Target {
  readonly data_json: string | null;
}

export function spotOf({ namespace, path }: Target): Spot {
  return { namespace, path, part: WHOLE, title: cleanPath(path) };
}

const explain = explainVersion2("vault_kv_secret_v2");
const valueIn = ({ data_json }: Secret) => parseSecret(data_json ?? "{}");

/** Version 1 has no versions to compare, but the state has the value. */
async function holdsAnother(store: Store, prior: Secret, ...alsoExpected: Secret[]): Promise<boolean> {
  if (prior.isBlind) return false;
  const found = await readIfThere(store, prior.path).catch(unlessDenied).catch(explain);
  return found !== undefined && ![prior, ...alsoExpected].some((secret) => holds(found, valueIn(secret)));
}

/** For a read that the work can do without. */
export function readIfPossible(target: Target, context: CustodyContext) {
  return readIfThere(storeFor(context, target), target.path).catch((error): undefined => {
    if (!(error instanceof Failure)) throw error;
  });
}

/** An overwritten value is gone for good, so this is said while there is time. */
export async function planArrival({ namespace, path, isBlind }: Planning<Target>, context: CustodyContext) {
  if (!isKnown(namespace) || !isKnown(path)) return;
  const spot = spotOf({ namespace, path });
  await intendToHold(context, spot, { arrives: true });
  if (isBlind || intentsAhead(context, spot).refreshed.has(WHOLE)) return;
  const detail = `${spot.title} is written over, and version 1 keeps no history. To keep its value, import it.`;
  if (await readIfPossible(spot, context)) context.warn("The secret already exists", detail);
}

export function planPresent(prior: Target, { leaves }: { readonly leaves: boolean }, context: CustodyContext) {
  return (leaves ? intendToLeave : intendToHold)(context, spotOf(prior));
}

export function write(args: Secret, prior: Secret | null, context: CustodyContext) {
  const store = storeFor(context, args);
  const body = valueIn(args);
  return store.inTurn(args.path, async ({ claims }) => {
    claims.add(WHOLE);
    if (prior && (await holdsAnother(store, prior, args))) throw changedSincePlan(spotOf(args));
    await change(store, "PUT", args.path, body).catch(explain);
    notesOf(context).imported = undefined;
    return { data: flatten(body) };
  });
}

export async function read(state: Target & { readonly id: string | null }, context: CustodyContext) {
  const value = await readIfThere(storeFor(context, state), state.path).catch(explain);
  return value ? { id: state.id ?? cleanPath(state.path), ...storedForms(value) } : null;
}

export function remove(state: Secret, context: CustodyContext): Promise<void> {
  const [store, spot] = [storeFor(context, state), spotOf(state)];
  return store.inTurn(state.path, async ({ claims }) => {
    if (claims.has(WHOLE) || recallKept(context, spot).length > 0) return;
    if (!(await holdsAnother(store, state))) return deletePath(store, state.path).catch(explain);
    context.warn(
      "A value was left in Vault",
      `${spot.title} has changed since Terraform last read it, so it was not removed.`,
    );
  });
}
