// What a plan does that is particular to a key, password or field.
import { member, sameJson } from "../common/json.ts";
import type { Planning } from "../core/index.ts";
import { boardOf, postHold, postUnsettled, whereToday } from "./board.ts";
import type { CustodyContext, FieldKind, Outlook, Values } from "./kind.ts";
import { lookAhead, valueAhead, wasRemoved } from "./observe-ahead.ts";
import { examine, type FieldHolder, holdsOwn } from "./observe-field.ts";
import { postWish } from "./out-of-sight.ts";
import { goesAlong, isSettled, keyOf, type Place, titleOf } from "./place.ts";
import { tell } from "./reasons.ts";
import { asFarAsKnown, askedOf, differenceOf, recipeText } from "./recipe.ts";
import { readRecord } from "./record.ts";
import { decide } from "./rules/decide.ts";
import type { Facts } from "./rules/facts.ts";
import { refuse, warn } from "./rules/rule.ts";
import { holderOf } from "./run.ts";

const OWNERS = {
  unlabelled: "nobody",
  "cannot label": "nobody",
  sole: "self",
  shared: "self and others",
  displaced: "displaced",
} as const;

/** A value that is destroyed must have been left unprotected by an earlier apply, since its destroy sees only the state. */
export function checkEdit(
  holder: FieldHolder,
  asks: Facts<"edit">["asks"],
  values: Planning<Values>,
  wasProtected = false,
  about?: string,
): void {
  const { kind, record } = holder;
  const facts = {
    origin: kind.origin,
    asks,
    isMissing: record.missing !== undefined,
    isProtected: wasProtected || kind.terms(values).isProtected === true,
    // An import takes the value over.
    owners: record.entered?.by === "import" ? "self" : OWNERS[record.standing ?? "unlabelled"],
  } as const;
  for (const step of decide("edit", facts)) tell(holder, step, { about });
}

/** For a value whose mount is gone. If the new mount is not the old one moved, there is nothing to carry there. */
export async function isFoundAt(holder: FieldHolder, to: Planning<Place>, prior: Values): Promise<boolean> {
  const { kind, place, record, run, context } = holder;
  if (record.missing !== "gone" || run.phase !== "plan" || !isSettled(to) || !goesAlong(place, to)) return true;
  const there = holderOf(kind, to, context);
  const current = await lookAhead(there);
  return current !== undefined && (await holdsOwn(there, prior, current)) === true;
}

/** `to` is given if the resource may be leaving its secret. The verdict rests on the notes alone, which apply has too. */
export function valueOfField(
  holder: FieldHolder,
  prior: Values,
  wanted: Planning<Values>,
  to: Planning<Place> | undefined,
): { value: Outlook["value"]; mayKeep: boolean } {
  const { kind, place, record } = holder;
  const asked = askedOf(holder, prior, wanted);
  const isRenamed = to !== undefined && !goesAlong(place, to);
  const asks = !isRenamed ? asked : isSettled(to) ? "another place" : asked === "nothing" ? "maybe" : asked;
  const hasMoved = to !== undefined && record.missing === "gone" && isSettled(to);
  const [has, wants] = [kind.recipe(prior)?.parameters, kind.recipe(asFarAsKnown(prior, wanted))?.parameters];
  const about = Object.keys(wants ?? {}).find((name) => !sameJson(member(has, name), member(wants, name)));
  checkEdit(hasMoved ? { ...holder, record: { ...record, missing: undefined } } : holder, asks, wanted, false, about);
  if (asks !== "nothing") return { value: "new", mayKeep: asks === "maybe" };
  if (record.missing && !hasMoved) return { value: "missing", mayKeep: true };
  // A value that a refresh or an import has found becomes the resource's own in an update.
  const adopts =
    record.entered?.by === "import" || (record.standing !== "displaced" && (record.followed || record.pending));
  return { value: adopts || kind.rewrites(prior, wanted) ? "rewritten" : "same", mayKeep: true };
}

async function postArrival(
  holder: FieldHolder,
  wanted: Planning<Values>,
  seen: Parameters<typeof postHold>[1]["seen"],
  recipe?: string,
) {
  const { kind, place } = holder;
  await postHold(holder, { place, kind, how: "arrives", recipe, seen });
  for (const field of kind.derivedFields(wanted))
    await postHold(holder, { place: { ...place, field }, kind, how: "arrives" });
}

/** `carrier` is the resource at its old place, if its value comes along. */
export async function planFieldArrival(
  holder: FieldHolder,
  wanted: Planning<Values>,
  carrier?: FieldHolder & { prior: Values },
) {
  const { kind, place, context, run } = holder;
  const current = await lookAhead(holder);
  const there = await valueAhead(holder, current);
  if (carrier) {
    await postArrival(holder, wanted, undefined);
    if (run.phase !== "plan" || carrier.record.missing) return;
    const source = there && (await valueAhead(carrier, await lookAhead(carrier)));
    const isSame =
      source && typeof there.content === "string" && kind.isSame(there.content, String(source.content), carrier.prior);
    if (source && !isSame) tell(holder, refuse("different value"));
    const detail =
      `${titleOf(carrier.place)} is copied to its new mount, and then deleted. If another provider or state destroys ` +
      "the old mount first, it is lost, so remove that mount in a later apply.";
    if (kind.origin === "generated") context.warn(`The ${kind.noun} goes to another mount`, detail);
    return;
  }
  const isFamiliar =
    boardOf(context).objects.has(keyOf(whereToday(context, place))) ||
    run.memos.recall("arrive", keyOf(place)).some((remark) => remark !== "no predecessor");
  const recipe = recipeText(kind, wanted);
  await postArrival(holder, wanted, there?.seen, recipe);
  if (there || !current) await postWish(kind, place, { recipe, digest: there?.seen.digest }, context);
  if (isFamiliar) return;
  if (there) tell(holder, warn("adopted"));
  else if (kind.origin === "generated" && (await wasRemoved(holder, current)))
    tell(holder, warn("made where one was removed"));
}

/** Refuses a move while the value is still in its source, where that is possible. Apply checks again. */
export async function planMove(
  kind: FieldKind,
  prior: Values,
  wanted: Planning<Values>,
  moved: string,
  context: CustodyContext,
) {
  const unrecorded = readRecord(context.private).entered?.unrecorded ?? [];
  const difference = differenceOf(kind, prior, wanted, `The ${kind.noun} being moved`, unrecorded);
  if (difference) throw difference;
  const to = await kind.locate(wanted, context);
  if (!isSettled(to)) return postUnsettled(context);
  const holder = holderOf(kind, to, context);
  const there = await valueAhead(holder, await lookAhead(holder));
  // The state has the value too, so nothing that the plan does to the place could lose it.
  await postArrival(holder, wanted, undefined);
  if (there && !kind.isSame(examine(holder, there.content, prior).content, moved, prior))
    tell(holder, refuse("different value"));
}
