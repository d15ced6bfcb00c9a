import { Failure } from "../../../common/failure.ts";
import { type Adjustment, type Planning, type Proposal, type State, UNKNOWN } from "../../../core/index.ts";
import { fieldIn } from "../../../vault/kv/field.ts";
import { ownerOf } from "../../../vault/kv/owners.ts";
import { look, lookBack, type Turn, takeTurn } from "../../../vault/kv/turn.ts";
import type { Version } from "../../../vault/kv/version-stamp.ts";
import { intentsAhead } from "../custody/board.ts";
import { type CustodyContext, holdingOf, spotOf, whereNow } from "../custody/holding.ts";
import { intendToHold, intendToLeave } from "../custody/intents.ts";
import { forgetPredecessors, leavePredecessor, leaveUnsettled, recallPredecessors } from "../custody/memos.ts";
import { notesOf } from "../custody/notes.ts";
import { isSamePlace, knownAddress, planPlace } from "../custody/placing.ts";
import { checkMoveTarget, warnOfAdoption } from "./arrive.ts";
import { isStillThere, seenBy } from "./content.ts";
import type { FieldKind, FieldSchema, FieldState } from "./kind.ts";
import { asksForNew, checkFits, madeFrom, ownAttributes, recipeIn, recipeOf } from "./recipe.ts";

type Planned = Planning<FieldState>;

const unknown = (names: readonly string[]) => Object.fromEntries(names.map((name) => [name, UNKNOWN]));

/** Looks at a place to come. Its mount or its policy may come with this very apply, so a failure says nothing yet. */
async function lookAhead<T>(planned: Planned, context: CustodyContext, judge: (turn: Turn, current: Version) => T) {
  if (!knownAddress(planned)) return undefined;
  const { store, place } = holdingOf(context, planned as FieldState);
  return takeTurn(store, place, async (turn) => {
    const current = await look(turn).catch((error) => {
      if (!(error instanceof Failure)) throw error;
    });
    return current && fieldIn(current, String(planned.field)) !== undefined ? judge(turn, current) : undefined;
  });
}

async function intendToArrive(kind: FieldKind, planned: Planned, context: CustodyContext): Promise<void> {
  const [address, { name, field }] = [knownAddress(planned), planned];
  if (typeof name === "string" && typeof field === "string") recallPredecessors(context, { name, field });
  else forgetPredecessors(context);
  const recipe = recipeIn(kind, planned) && madeFrom(kind, planned);
  if (address) await intendToHold(context, spotOf(address), { arrives: true, recipe: recipe ?? undefined });
  else if (kind.generated) {
    const known = (part: unknown) => (typeof part === "string" ? part : null);
    leaveUnsettled(context, { mount: known(planned.mount), name: known(name), field: known(field) });
  }
}

/** Warns of a value that is at the new place and belongs to nothing in this state. Gives the label that it bears. */
async function planArrival(kind: FieldKind, planned: Planned, context: CustodyContext) {
  await intendToArrive(kind, planned, context);
  return lookAhead(planned, context, ({ entry }, { labels }) => {
    const state = planned as FieldState;
    const isFamiliar =
      intentsAhead(context, spotOf(state)).refreshed.has(state.field) ||
      [...recallPredecessors(context, state), ...entry.released].some(({ field }) => field === state.field);
    if (!isFamiliar) warnOfAdoption(kind, state, context);
    return ownerOf(labels, state.field);
  });
}

/** Also the second plan of a replacement, and the only plan of a tainted object, whose destroy gets these notes. */
async function planCreate(kind: FieldKind, planned: Planned, context: CustodyContext): Promise<void> {
  const notes = notesOf(context);
  const { fate, subject } = notes;
  if (fate === "leaves") return;
  notes.fate = "replaced";
  if (fate === undefined) notes.owner = await planArrival(kind, planned, context);
  else if (subject) leavePredecessor(context, { ...subject, recipe: null, isUnwanted: true });
}

export async function planDelete(kind: FieldKind, prior: FieldState, context: CustodyContext): Promise<void> {
  const notes = notesOf(context);
  notes.fate = "leaves";
  if (notes.moved_value !== undefined) {
    return context.warn(
      `The ${kind.noun} has not reached Vault`,
      `It was moved to this resource, and no apply has stored it yet, so the state may hold the only copy. This ` +
        "destroy discards that. To keep it, put the resource back and apply.",
    );
  }
  const seen = seenBy(prior, notes);
  recallPredecessors(context, prior);
  const isOurs = seen && !notes.followed && !notes.taken;
  const value = isOurs ? { ...seen, name: prior.name, recipe: madeFrom(kind, prior) } : undefined;
  await intendToLeave(context, spotOf(prior), { value });
}

/** Refuses a move while the value is still in its source, where that is possible. Apply checks again. */
async function planMove(kind: FieldKind, prior: FieldState, planned: Planned, moved: string, context: CustodyContext) {
  const wanted = recipeIn(kind, planned);
  if (wanted) checkFits(kind, recipeOf(kind, prior), wanted, `The ${kind.noun} being moved`);
  const address = knownAddress(planned);
  if (address) await intendToHold(context, spotOf(address), { arrives: true });
  await lookAhead(planned, context, (_, current) => checkMoveTarget(kind, planned as FieldState, current, moved));
  // The value has no place yet, so giving it one replaces nothing.
  return { replace: [], set: unknown(["id", "path", "version", ...(kind.generated ? [kind.generated.counter] : [])]) };
}

/** Whether the value will be another after a change of place. If only the mount changes, it usually goes along. */
async function mayChangeByMoving(kind: FieldKind, prior: FieldState, planned: Planned, context: CustodyContext) {
  const notes = notesOf(context);
  await intendToArrive(kind, planned, context);
  if (!knownAddress(planned) || planned.name !== prior.name || planned.field !== prior.field) return true;
  const seen = seenBy(prior, notes);
  // In the secret that has moved, another value is a change for apply to refuse, and must not alter its second plan.
  const isOther = await lookAhead(planned, context, async (turn, current) => {
    const hasMoved =
      isSamePlace(whereNow(context, prior), planned as FieldState) || (seen?.created && (await lookBack(turn, seen)));
    return !hasMoved && !(await isStillThere(kind, prior, notes, turn, current));
  });
  if (isOther) warnOfAdoption(kind, planned as FieldState, context);
  return isOther ?? (notes.deleted === true || planned.namespace !== prior.namespace);
}

export async function plan(
  kind: FieldKind,
  proposal: Proposal<FieldSchema>,
  context: CustodyContext,
): Promise<Adjustment<FieldSchema>> {
  const [prior, planned] = [proposal.prior as FieldState | null, proposal.planned as Planned];
  const notes = notesOf(context);
  kind.check?.(proposal, context.warn);
  if (!prior) return planCreate(kind, planned, context).then(() => ({}));
  if (notes.moved_value !== undefined) return planMove(kind, prior, planned, notes.moved_value, context);

  const { replace, mayMove } = planPlace<State<FieldSchema>>(context, prior, planned);
  if (replace.length > 0) {
    await planDelete(kind, prior, context);
    await planArrival(kind, planned, context);
    const detail = `${spotOf(prior).title} is given up. The new place gets a new ${kind.noun}, unless it has one already.`;
    if (kind.generated) context.warn(`The ${kind.noun} does not go to its new place`, detail);
    return { replace };
  }

  const seen = seenBy(prior, notes);
  notes.fate = "stays";
  notes.subject = seen && { name: prior.name, field: prior.field, ...seen };
  await intendToHold(context, spotOf(prior));
  const { isAsked, warning } = asksForNew(kind, prior, recipeIn(kind, planned), context);
  if (warning) context.warn(warning.summary, warning.detail);
  const isLost = mayMove ? await mayChangeByMoving(kind, prior, planned, context) : notes.deleted === true;
  // A value that was changed in Vault gets an update to adopt it. An import must be able to plan nothing, so it waits.
  const adopts = (notes.followed && !notes.taken) || (notes.imported && proposal.changed.length > 0);
  const acts = isAsked || isLost || mayMove || adopts;
  const open = [...(acts ? ["version"] : []), ...(mayMove || isLost ? ["id"] : []), ...(mayMove ? ["path"] : [])];
  return { replace, set: unknown([...open, ...(isAsked || isLost ? ownAttributes(kind, "facts") : [])]) };
}
