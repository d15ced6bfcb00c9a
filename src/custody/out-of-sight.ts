// The successors that the board cannot show: one whose place is unknown at plan, and one in another provider block, which
// is another process. The destroy cannot be told to leave its value for either, so that must be possible to undo.
import { inserted } from "../common/inserted.ts";
import { isKnown, type Planning } from "../core/index.ts";
import { cleanPath } from "../vault/paths.ts";
import type { CustodyContext } from "./kind.ts";
import { ANYWHERE, type Removal, type Wish } from "./memo.ts";
import { historyLengthAhead } from "./observe-ahead.ts";
import { keyOf, type Place } from "./place.ts";
import { tell } from "./reasons.ts";
import { decide } from "./rules/decide.ts";
import { type Holder, type Run, runOf } from "./run.ts";

interface Leaver extends Removal {
  readonly holder: Holder;
  has(field: string): boolean;
}

interface Comer extends Wish {
  readonly place: Planning<Place>;
}

interface Candidates {
  readonly leavers: Leaver[];
  /** Many instances of a resource look alike, and count once. */
  readonly comers: Map<string, Comer>;
}

const candidates = new WeakMap<Run, Map<string, Candidates>>();

/** Those that agree in what is known of the mount and the name to come. */
function candidatesFor(context: CustodyContext, ...parts: unknown[]): Candidates {
  const pattern = JSON.stringify(parts.map((part) => (typeof part === "string" ? cleanPath(part) : null)));
  const byPattern = inserted(candidates, runOf(context), () => new Map<string, Candidates>());
  return inserted(byPattern, pattern, () => ({ leavers: [], comers: new Map() }));
}

function mayBeAt({ holder, has }: Leaver, { place: { namespace, field } }: Comer): boolean {
  const isInNamespace = !isKnown(namespace) || cleanPath(namespace ?? "") === cleanPath(holder.place.namespace ?? "");
  return isInNamespace && (typeof field !== "string" || has(field));
}

/** `subject` is at the place that is given up, in the call that is to hear of it. */
async function meet(subject: Holder, removal: Removal, wish: Wish): Promise<void> {
  // Other arguments ask for a new value.
  if (removal.recipe !== undefined && wish.recipe !== undefined && removal.recipe !== wish.recipe) return;
  // A successor that finds nothing writes one more version, before any plan has said where the value is.
  const isHistoryTooShort = removal.how !== "purges" && removal.versions + 1 >= (await historyLengthAhead(subject));
  for (const step of decide("meet", { leaver: removal.how, holder: "may arrive", needsValue: true, isHistoryTooShort }))
    tell(subject, step);
}

/** For a removal that has met no successor on the board so far. */
export async function postRemoval(holder: Holder, removal: Removal, has: Leaver["has"]): Promise<void> {
  const { place, context, run } = holder;
  const leaver = { ...removal, holder, has };
  run.memos.remark("removal", keyOf(place), removal);
  const wishes = run.memos.overhear("wish", keyOf(place)).filter((wish) => wish !== null);
  for (const mount of [place.mount, null]) {
    for (const name of [place.name, null]) {
      const { leavers, comers } = candidatesFor(context, mount, name);
      leavers.push(leaver);
      wishes.push(...comers.values().filter((comer) => mayBeAt(leaver, comer)));
    }
  }
  for (const wish of wishes) await meet(holder, removal, wish);
}

/** A value may be given up by itself, or with the whole of its secret. */
const keysAround = (place: Place) => [keyOf(place), keyOf({ ...place, field: null })];

/** For a resource that comes to a generated value, and has met no predecessor on the board so far. */
export async function postWish(holder: Holder, wish: Wish): Promise<void> {
  const { memos } = holder.run;
  for (const key of keysAround(holder.place)) memos.remark("wish", key, wish);
  for (const removal of keysAround(holder.place).flatMap((key) => memos.overhear("removal", key)))
    if (removal) await meet(holder, removal, wish);
}

/** The two have met on the board, which has judged them. */
export function withdraw({ memos }: Run, left: Place, wanted: Place): void {
  memos.remark("removal", keyOf(left), null);
  for (const key of keysAround(wanted)) memos.remark("wish", key, null);
}

/** For a key, password or field whose place the plan does not know. It has a `wish` if it would adopt a generated value. */
export async function postUnsettled(place: Planning<Place>, wish: Wish | undefined, context: CustodyContext) {
  const run = runOf(context);
  // Its create must not go by what another plan has said of that place.
  run.memos.remark("arrive", ANYWHERE, "no predecessor");
  if (!wish) return;
  const { leavers, comers } = candidatesFor(context, place.mount, place.name);
  const comer = { ...wish, place };
  const looks = JSON.stringify([place.namespace, place.field].map(String).concat(wish.recipe ?? []));
  if (comers.has(looks)) return;
  comers.set(looks, comer);
  for (const leaver of leavers.filter((leaver) => mayBeAt(leaver, comer)))
    await meet({ ...leaver.holder, context }, leaver, wish);
}
