// Terraform plans resources in any order, and does not see that two share a place. So each posts what it intends, and
// whichever comes second is told what follows from that.
import { inserted } from "../common/inserted.ts";
import { keyIn } from "../vault/paths.ts";
import type { CustodyContext } from "./kind.ts";
import { ANYWHERE } from "./memo.ts";
import { commandOf } from "./memo-files.ts";
import { historyLengthAhead } from "./observe-ahead.ts";
import { postJudged, postRemoval } from "./out-of-sight.ts";
import { keyOf, type Place, secretKeyOf } from "./place.ts";
import { tell } from "./reasons.ts";
import type { Recorded, Sighting } from "./record.ts";
import { decide } from "./rules/decide.ts";
import type { Facts } from "./rules/facts.ts";
import { isAtRisk } from "./rules/planning.ts";
import { type Holder, type Run, runOf } from "./run.ts";

interface Intent {
  readonly place: Place;
  readonly kind: Holder["kind"];
  /** For a generated value, if all of it is known. */
  readonly recipe?: string | undefined;
  /** For a whole secret: whether its value has this field. Undefined while that is unknown. */
  has?(field: string): boolean | undefined;
}

export interface Hold extends Intent {
  readonly how: Exclude<Facts<"meet">["holder"], "may arrive">;
  /** The value that is there, if the resource counts on it. */
  readonly seen?: Sighting | undefined;
}

export interface Leave extends Intent {
  readonly how: Facts<"meet">["leaver"];
  readonly owner?: string | undefined;
  /** Whether the value is the resource's to pass on. */
  readonly isOwn?: boolean;
  /** An update gives its old place up last, and sees for itself whether that can be undone. */
  readonly isDestroy?: boolean;
  /** Whether clearing the place makes a version, as opposed to deleting one. */
  readonly makesVersion: boolean;
}

interface Intents {
  readonly holds: Map<string | null, Hold[]>;
  readonly leaves: Map<string | null, Leave[]>;
  versions: number;
  /** One meeting in which a value rests on the secret's history. */
  risk?: { readonly facts: Facts<"meet">; readonly hold: Hold };
}

export interface Board {
  /** The objects of this state, by the key of their place. */
  readonly objects: Map<string, { readonly place: Place; readonly record: Recorded; readonly isProtected: boolean }>;
  readonly secrets: Map<string, Intents>;
  /** From the key that a mount will have to the path that it has. */
  readonly remounts: Map<string, string>;
}

const boards = new WeakMap<Run, Board>();

export const boardOf = (context: CustodyContext) =>
  inserted(
    boards,
    runOf(context),
    (): Board => ({
      objects: new Map(),
      secrets: new Map(),
      remounts: new Map(),
    }),
  );

/** Where a configured place is today, if its mount is about to move. */
export function whereToday(context: CustodyContext, place: Place): Place {
  const mount = boardOf(context).remounts.get(keyIn(place.namespace, place.mount));
  return mount === undefined ? place : { ...place, mount };
}

function intentsAt(context: CustodyContext, today: Place): Intents {
  return inserted(boardOf(context).secrets, secretKeyOf(today), () => ({
    holds: new Map(),
    leaves: new Map(),
    versions: 0,
  }));
}

/** The fields of a secret that are held, as far as the plan has got. */
export const heldFields = (context: CustodyContext, place: Place) =>
  [...(boardOf(context).secrets.get(secretKeyOf(place))?.holds.keys() ?? [])].filter((field) => field !== null);

function overlapping<T>(byField: Map<string | null, T[]>, field: string | null): T[] {
  return field === null ? [...byField.values()].flat() : [...(byField.get(field) ?? []), ...(byField.get(null) ?? [])];
}

/** Gives whether the leaver's own place is kept for the holder. */
function meet(teller: Holder, intents: Intents, hold: Hold, leave: Leave): boolean {
  const { memos } = teller.run;
  const field = hold.place.field ?? leave.place.field;
  const isApart =
    hold.place.field === null && (leave.how === "drops" || (field !== null && hold.has?.(field) === false));
  if (isApart) return false;
  const isInside = leave.place.field === null && field !== null;
  if (isInside) memos.remark("share", keyOf(leave.place), true);
  if ((isInside && hold.how === "stays") || (leave.how === "drops" && !hold.seen)) return false;

  if (hold.how === "arrives") postJudged(teller.run, hold.place);
  const isRenewed =
    hold.how === "arrives" && leave.recipe !== undefined && hold.recipe !== undefined && leave.recipe !== hold.recipe;
  if (!isRenewed) memos.remark("leave", keyOf({ ...leave.place, field }), "is kept");
  if (hold.how === "arrives" && hold.seen && leave.isOwn && hold.place.field !== null) {
    const wants = isRenewed ? "wants it replaced" : "hands it over";
    memos.remark("arrive", keyOf(hold.place), {
      wants,
      owner: leave.owner,
      seen: hold.seen,
      command: commandOf(teller.run.id),
    });
  }
  const isInValue = leave.how === "drops" ? leave.has?.(field ?? "") : false;
  const leaver = isInValue === false ? leave.how : isInValue ? "writes over it" : "may write over it";
  // A value that is adopted from a whole secret is the one that it writes.
  const isCleared = isInValue !== true || hold.how !== "arrives";
  const needsValue = hold.kind.origin === "generated" && hold.seen !== undefined && !isRenewed && isCleared;
  const facts = { leaver, holder: hold.how, needsValue, isHistoryTooShort: false };
  if (isAtRisk(facts)) intents.risk ??= { facts, hold };
  const about = isRenewed
    ? "Their arguments differ, so the other resource will make a new value."
    : "The other resource keeps the value.";
  for (const step of decide("meet", facts))
    tell({ ...teller, kind: hold.kind, place: { ...leave.place, field } }, step, { about });
  return !isRenewed && field === leave.place.field;
}

async function checkHistory(teller: Holder, intents: Intents, today: Place): Promise<void> {
  const { risk } = intents;
  if (!risk) return;
  // Each removal from a shared secret makes a version, and pushes the first one further back.
  const { versions } = intents;
  const isHistoryTooShort = versions > 0 && versions >= (await historyLengthAhead({ ...teller, place: today }));
  const facts = { ...risk.facts, isHistoryTooShort };
  const subject =
    teller.kind.origin === "generated" ? teller : { ...teller, kind: risk.hold.kind, place: risk.hold.place };
  for (const step of decide("meet", facts)) if (step.do === "refuse") tell(subject, step);
}

export async function postHold(teller: Holder, hold: Hold): Promise<void> {
  if (teller.run.phase === "apply") return;
  const today = hold.how === "arrives" ? whereToday(teller.context, hold.place) : hold.place;
  const intents = intentsAt(teller.context, today);
  inserted(intents.holds, hold.place.field, () => []).push(hold);
  if (hold.how === "arrives" && hold.seen) teller.run.memos.remark("arrive", keyOf(hold.place), "no predecessor");
  for (const leave of overlapping(intents.leaves, hold.place.field)) meet(teller, intents, hold, leave);
  await checkHistory(teller, intents, today);
}

/** Gives what the resource's destroy should know, as far as the plan has got. */
export async function postLeave(teller: Holder, leave: Leave): Promise<"leaves" | "is kept"> {
  if (teller.run.phase === "apply") return "leaves";
  const { context } = teller;
  const { place, how } = leave;
  const today = how === "drops" ? whereToday(context, place) : place;
  const intents = intentsAt(context, today);
  inserted(intents.leaves, place.field, () => []).push(leave);
  if (how !== "drops") teller.run.memos.remark("leave", keyOf(place), "leaves");
  if (leave.makesVersion) intents.versions++;
  const kept = overlapping(intents.holds, place.field).map((hold) => meet(teller, intents, hold, leave));
  await checkHistory(teller, intents, today);
  if (leave.isDestroy && (how === "purges" || how === "deletes"))
    await postRemoval(teller, how, intents.versions, leave.recipe);
  return kept.includes(true) ? "is kept" : "leaves";
}

/** For a key, password or field whose place is unknown. Its create must not go by what another plan has said. */
export const postUnsettled = (context: CustodyContext) =>
  runOf(context).memos.remark("arrive", ANYWHERE, "no predecessor");
