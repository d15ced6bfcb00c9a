// An apply. A change of place fills the new one first, and gives the old one up last.
import { Failure } from "../common/failure.ts";
import { inserted } from "../common/inserted.ts";
import { beginProgress, settle } from "./act.ts";
import { arriveField, keepField } from "./apply-field.ts";
import { writeSecret } from "./apply-secret.ts";
import type { CustodyContext, Kind, Values } from "./kind.ts";
import { type Departure, observeDeparture } from "./observe-leaving.ts";
import { observeMove } from "./observe-move.ts";
import { apiPathOf, isSamePlace, keyOf, type Place } from "./place.ts";
import { notePlace, placeOf } from "./placing.ts";
import { tell } from "./reasons.ts";
import { NO_RECORD, note, type Recorded, readRecord } from "./record.ts";
import { refuse } from "./rules/rule.ts";
import { beginApply, type Holder, holderOf, whereNow } from "./run.ts";

export interface ApplyingContext extends CustodyContext {
  checkpoint(done: Partial<Values>): void;
}

/** Starts with no trace of the plan, whose notes Terraform passes on and would then store. */
function begin(context: CustodyContext): Recorded {
  beginApply(context);
  const record = readRecord(context.private);
  note(context.private, { plan: undefined });
  return record;
}

export async function create(kind: Kind, args: Values, context: ApplyingContext): Promise<Partial<Values>> {
  // The notes are those of the object that this one replaces, which count only if it is to be replaced by force.
  const { plan, owner, seen } = begin(context);
  note(context.private, NO_RECORD);
  const record = { ...NO_RECORD, plan, ...(plan?.fate === "replaced" && kind.origin !== "whole" && { owner, seen }) };
  const holder = holderOf(kind, await placeOf(kind, args, context), context, { record });
  inserted(holder.run.created, kind, () => new Set<string>()).add(keyOf(holder.place));
  return kind.origin === "whole"
    ? writeSecret({ ...holder, kind }, args, undefined, context)
    : arriveField({ ...holder, kind }, args);
}

/** `onWrongSuccessor` runs before the failure that follows from one. */
async function leave(holder: Holder, departure: Departure, onWrongSuccessor: () => void): Promise<void> {
  await settle(holder, beginProgress(holder.record.owner ?? ""), async () => {
    const found = await observeDeparture(holder, departure);
    if (!["none", "suspected", "expected", "present"].includes(found.facts.successor)) onWrongSuccessor();
    return found;
  });
}

export async function remove(kind: Kind, state: Values, context: CustodyContext): Promise<void> {
  const noted = begin(context);
  const { isStored, purges, owner } = kind.terms(state);
  // A value that was moved here, and never stored, has no place.
  if (!isStored) return;
  const plannedAt = await placeOf(kind, state, context);
  // A tainted object has its successor's notes, which pass its own on only if both are at one place.
  const isAnothers = noted.plan?.fate === "arrives" && (noted.plan.at !== keyOf(plannedAt) || !noted.standing);
  const record = isAnothers ? { ...NO_RECORD, plan: noted.plan, owner } : noted;
  note(context.private, { ...record, plan: undefined });
  const holder = holderOf(kind, whereNow(context, plannedAt), context, { record, plannedAt });
  // When the destroy is tried again, the value is the successor's, with or without a label to say so.
  const standBack = () => holder.note({ followed: true });
  try {
    await leave(holder, { state, how: purges ? "purges" : "deletes" }, standBack);
  } catch (error) {
    const { entry, place } = holder;
    if (entry.claims.get(place.field)?.adopted) standBack();
    else entry.undestroyed.add(place.field);
    throw error;
  }
}

/** Nobody approved a destroy, and `prevent_destroy` was not asked, so this one can always be undone. */
async function vacate(from: Holder, to: Place, state: Values, isCarried: boolean): Promise<void> {
  const moved = `This resource has moved from ${apiPathOf(from.plannedAt)} to ${apiPathOf(to)}.`;
  let mustFail = false;
  try {
    await leave(from, { state, how: "vacates", isCarried }, () => {
      mustFail = true;
    });
    from.context.warn(
      "The old place was given up",
      `${moved} What was deleted at the old place is still in its history.`,
    );
  } catch (error) {
    if (mustFail || !(error instanceof Failure)) throw error;
    from.context.warn("The old place was not cleared", `${moved} Remove the old value by hand. ${error.detail}`);
  }
}

function keep(holder: Holder, args: Values, prior: Values, context: ApplyingContext): Promise<Partial<Values>> {
  const { kind } = holder;
  return kind.origin === "whole"
    ? writeSecret({ ...holder, kind }, args, prior, context)
    : keepField({ ...holder, kind }, args, prior);
}

async function relocate(from: Holder, to: Holder, args: Values, prior: Values, context: ApplyingContext) {
  const { kind, record } = from;
  const move = await observeMove(from, to, prior, args);
  if (move.is === "there already") {
    notePlace(kind, context, to.place);
    context.checkpoint(kind.placed(to.place, args));
    // What was missing at the old path was in a mount that had moved.
    const missing = record.missing === "gone" && move.isLive ? undefined : record.missing;
    return keep({ ...to, record: { ...record, missing } }, args, prior, context);
  }
  if (move.is === "changed") tell(from, refuse("changed"));

  const arriving = {
    ...to,
    plannedAt: to.place,
    record: { ...NO_RECORD, plan: record.plan, owner: record.owner, age: record.age },
  };
  const results =
    kind.origin === "whole"
      ? await writeSecret({ ...arriving, kind }, args, undefined, context, move.fields)
      : await arriveField({ ...arriving, kind }, args, prior, move.brought);
  notePlace(kind, context, to.place);
  context.checkpoint({ ...args, ...results });
  await vacate(from, to.place, prior, move.fields !== undefined || move.brought?.is === "its own value");
  return results;
}

export async function update(
  kind: Kind,
  args: Values,
  prior: Values,
  context: ApplyingContext,
): Promise<Partial<Values>> {
  const record = begin(context);
  if (record.moved_value !== undefined && kind.origin !== "whole") {
    const holder = holderOf(kind, await placeOf(kind, args, context), context, { record });
    return arriveField(holder, args, prior, { content: record.moved_value, is: "a moved value" });
  }
  const plannedAt = await placeOf(kind, prior, context);
  const place = (await kind.locate(args, context, plannedAt)) as Place;
  const to = holderOf(kind, place, context, { record, plannedAt });
  if (isSamePlace(plannedAt, place)) return keep(to, args, prior, context);
  return relocate(
    holderOf(kind, whereNow(context, plannedAt), context, { record, plannedAt }),
    to,
    args,
    prior,
    context,
  );
}
