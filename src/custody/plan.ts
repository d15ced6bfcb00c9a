// A plan: what each resource intends, and what its apply may change.
import { Failure } from "../common/failure.ts";
import type { Planning, PrivateState } from "../core/index.ts";
import { boardOf, postHold, postLeave, postUnsettled, whereToday } from "./board.ts";
import type { CustodyContext, Kind, Outlook, Values } from "./kind.ts";
import { commandOf } from "./memo-files.ts";
import { postResident } from "./mounts.ts";
import { seenBy } from "./observe.ts";
import { postWish } from "./out-of-sight.ts";
import { goesAlong, isSamePlace, isSettled, isVersioned, keyOf, type Place } from "./place.ts";
import { comparePlaces, placeOf } from "./placing.ts";
import { checkEdit, isFoundAt, planFieldArrival, planMove, valueOfField } from "./plan-field.ts";
import { holdOfSecret, planSecretArrival, valueOfSecret } from "./plan-secret.ts";
import { recipeText } from "./recipe.ts";
import { note, type Recorded, readRecord } from "./record.ts";
import { type Holder, holderOf, runOf, whereNow } from "./run.ts";

export interface Request {
  readonly prior: Values | null;
  /** The planned values, with the write-only ones. */
  readonly wanted: Planning<Values>;
  readonly changed: readonly string[];
  readonly replace: readonly string[];
  readonly saved: PrivateState;
}

export interface Planned {
  readonly replace: readonly string[];
  /** The attributes that apply may change. */
  readonly open: readonly string[];
}

type Verdict = NonNullable<Recorded["plan"]>;

/** `terraform destroy` makes an ordinary plan first, only to refresh, and must not be stopped by what that would do. */
export async function unlessDestroying<T>(context: CustodyContext, work: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Failure && context.provider.kv.host.isDestroying?.())) throw error;
    return undefined;
  }
}

async function planArrival(kind: Kind, to: Planning<Place>, wanted: Planning<Values>, context: CustodyContext) {
  if (!isSettled(to)) {
    if (kind.origin === "whole") return;
    postUnsettled(context);
    return postWish(kind, to, { recipe: recipeText(kind, wanted) }, context);
  }
  const holder = holderOf(kind, to, context);
  return kind.origin === "whole"
    ? planSecretArrival({ ...holder, kind }, wanted)
    : planFieldArrival({ ...holder, kind }, wanted);
}

/** Gives what the destroy should be told. */
function planLeaving(holder: Holder, prior: Values, how: "destroys" | "vacates" | "carries"): Promise<Verdict["fate"]> {
  const { kind, place, record } = holder;
  const terms = kind.terms(prior);
  const isField = kind.origin !== "whole";
  const isOwn = !record.missing && record.standing !== "displaced" && !(isField && record.followed);
  const clears =
    how === "carries" && kind.origin === "generated"
      ? "carries a generated value"
      : how === "destroys" && terms.purges
        ? "purges"
        : "deletes";
  const others = isField
    ? (seenBy(holder, terms)?.fields ?? 1) - 1 - kind.derivedFields(prior).length
    : (record.fields?.others.length ?? 0);
  return postLeave(holder, {
    place,
    kind,
    how: isOwn && record.standing !== "shared" ? clears : "leaves it",
    recipe: isField && isOwn && !record.entered ? recipeText(kind, prior) : undefined,
    owner: isField ? record.owner : undefined,
    isOwn,
    isDestroy: how === "destroys",
    makesVersion: isOwn && others > 0,
  });
}

export async function planDelete(kind: Kind, prior: Values, context: CustodyContext): Promise<void> {
  const [{ id }, { moved_value }] = [runOf(context), readRecord(context.private)];
  if (moved_value !== undefined) {
    return context.warn(
      `The ${kind.noun} has not reached Vault`,
      `It was moved to this resource, and no apply has stored it yet, so the state may hold the only copy. This ` +
        "destroy discards that. To keep it, put the resource back and apply.",
    );
  }
  const holder = holderOf(kind, await placeOf(kind, prior, context), context);
  if (kind.origin !== "whole") checkEdit({ ...holder, kind }, "a destroy", prior);
  const fate = (await unlessDestroying(context, () => planLeaving(holder, prior, "destroys"))) ?? "leaves";
  holder.note({ plan: { id, at: keyOf(holder.place), fate, value: null } });
}

/** The second plan of a replacement that the first did not ask for. */
async function planForced(kind: Kind, verdict: Verdict, wanted: Planning<Values>, context: CustodyContext) {
  const { moved_value, owner, seen } = readRecord(context.private);
  note(context.private, { plan: { ...verdict, fate: "replaced" } });
  if (moved_value !== undefined) {
    const detail = `Replacing this resource would discard the ${kind.noun} that is being moved to it. Apply the move first.`;
    throw new Failure(`The ${kind.noun} has not reached Vault`, detail);
  }
  const object = boardOf(context).objects.get(verdict.at ?? "");
  if (kind.origin === "whole" || !object) return;
  checkEdit(holderOf(kind, object.place, context), "a replacement", wanted, object.isProtected);
  const { memos, id } = runOf(context);
  if (seen)
    memos.remark("arrive", keyOf(object.place), { wants: "wants it replaced", owner, seen, command: commandOf(id) });
}

/** Also the only plan of a tainted object, whose destroy gets these notes in place of its own. */
async function planCreate(kind: Kind, { wanted, saved }: Request, context: CustodyContext): Promise<void> {
  const [{ plan }, earlier] = [readRecord(context.private), readRecord(saved)];
  if (plan) return plan.fate === "stays" ? planForced(kind, plan, wanted, context) : undefined;
  if (earlier.plan) return note(context.private, earlier);
  const to = await kind.locate(wanted, context);
  const at = isSettled(to) ? keyOf(to) : null;
  const object = isSettled(to) ? boardOf(context).objects.get(keyOf(whereToday(context, to))) : undefined;
  if (object?.isProtected && kind.origin !== "whole")
    checkEdit(holderOf(kind, object.place, context), "a replacement", wanted, true);
  await planArrival(kind, to, wanted, context);
  note(context.private, {
    ...object?.record,
    plan: { id: runOf(context).id, at: object ? keyOf(object.place) : at, fate: "arrives", value: null },
  });
}

/** What an update does to the value, and whether it leaves its secret. A mount that moves takes its secrets along. */
interface Update {
  readonly value: Outlook["value"];
  /** False if the arguments are sure to ask for another value. */
  readonly mayKeep: boolean;
  readonly leavesFor: Planning<Place> | undefined;
}

async function postUpdate(holder: Holder, prior: Values, wanted: Planning<Values>, update: Update): Promise<void> {
  const { kind, place, record, context } = holder;
  const { value, mayKeep, leavesFor: to } = update;
  const travels = kind.origin !== "whole" || (kind.travels(wanted) && !kind.mirrors);
  const isCarried = to !== undefined && goesAlong(place, to) && mayKeep && travels;
  if (to && isSettled(to)) {
    await planLeaving(holder, prior, isCarried ? "carries" : "vacates");
    const arriving = holderOf(kind, to, context);
    if (kind.origin === "whole") await planSecretArrival({ ...arriving, kind }, wanted);
    else await planFieldArrival({ ...arriving, kind }, wanted, isCarried ? { ...holder, kind, prior } : undefined);
  } else {
    if (to && !isCarried) await planArrival(kind, to, wanted, context);
    await planStay(holder, prior, wanted, value);
  }
  if (record.missing || !isVersioned(place) || (to && isSettled(to) && !isCarried)) return;
  postResident(holder, {
    value: !to ? "stays" : isSettled(to) ? "is carried out" : "may be carried out",
    isGenerated: kind.origin === "generated" && mayKeep,
    isProtected: kind.terms(wanted).isProtected === true,
  });
}

async function planUpdate(kind: Kind, prior: Values, request: Request, context: CustodyContext): Promise<Planned> {
  const { wanted } = request;
  const from = await placeOf(kind, prior, context);
  const verdict = { id: readRecord(request.saved).plan?.id ?? runOf(context).id, at: keyOf(from), value: null };
  note(context.private, { plan: { ...verdict, fate: "stays" } });
  const holder = holderOf(kind, from, context);
  const { record } = holder;
  const wasProtected = kind.terms(prior).isProtected === true;

  const placing = comparePlaces(kind, from, await kind.locate(wanted, context, from), request.replace, context);
  const { to, moves } = placing;
  const isRemounted =
    moves && isSettled(to) && (isSamePlace(from, whereToday(context, to)) || isSamePlace(whereNow(context, from), to));
  const leavesFor = moves && !isRemounted ? to : undefined;
  const isLost = leavesFor && kind.origin !== "whole" && !(await isFoundAt({ ...holder, kind }, to, prior));
  const replace = isLost ? ["mount"] : placing.replace;
  if (replace.length > 0) {
    if (kind.origin !== "whole") checkEdit({ ...holder, kind }, "another place", wanted, wasProtected);
    holder.note({ plan: { ...verdict, fate: await planLeaving(holder, prior, "destroys") } });
    await planArrival(kind, to, wanted, context);
    return { replace, open: [] };
  }

  const { value, mayKeep } =
    kind.origin === "whole"
      ? { value: await valueOfSecret({ ...holder, kind }, prior, request, moves), mayKeep: !kind.asks(prior, wanted) }
      : valueOfField({ ...holder, kind }, prior, wanted, leavesFor);
  boardOf(context).objects.set(verdict.at, { place: from, record, isProtected: wasProtected });
  await postUpdate(holder, prior, wanted, { value, mayKeep, leavesFor });
  holder.note({ plan: { ...verdict, fate: "stays", value } });
  const outlook: Outlook = { value, moves, labels: record.standing === "unlabelled" && !record.missing };
  return { replace: [], open: kind.leaveOpen(outlook, wanted) };
}

async function planStay(
  holder: Holder,
  prior: Values,
  wanted: Planning<Values>,
  value: Outlook["value"],
): Promise<void> {
  const { kind, place, record } = holder;
  if (kind.origin === "whole") return holdOfSecret({ ...holder, kind }, wanted, "stays", value !== "same");
  const isLabelled = record.standing === "sole" || record.standing === "shared" || record.standing === "displaced";
  const seen = record.missing ? undefined : seenBy(holder, kind.terms(prior));
  const how = isLabelled ? "stays" : "stays unlabelled";
  await postHold(holder, { place, kind, how, seen });
  for (const field of kind.derivedFields(wanted)) await postHold(holder, { place: { ...place, field }, kind, how });
}

export async function plan(kind: Kind, request: Request, context: CustodyContext): Promise<Planned | undefined> {
  const { prior, wanted } = request;
  const { moved_value } = readRecord(context.private);
  return unlessDestroying(context, async () => {
    if (!prior) return planCreate(kind, request, context).then(() => undefined);
    if (moved_value === undefined || kind.origin === "whole") return planUpdate(kind, prior, request, context);
    await planMove(kind, prior, wanted, moved_value, context);
    note(context.private, { plan: { id: runOf(context).id, at: null, fate: "stays", value: "rewritten" } });
    // The value has no place yet, so giving it one replaces nothing.
    return { replace: [], open: kind.leaveOpen({ value: "rewritten", moves: true, labels: true }, wanted) };
  });
}
