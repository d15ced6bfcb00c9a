// The successors that the board cannot show: one whose place is unknown at plan, and one in another provider block, which
// is another process. The destroy cannot be told to leave its value for either, so that must be possible to undo.
import { inserted } from "../common/inserted.ts";
import type { Planning } from "../core/index.ts";
import { cleanPath } from "../vault/paths.ts";
import type { Announcement, Removal, Wish } from "./announcements.ts";
import type { CustodyContext, Kind } from "./kind.ts";
import { historyLengthAhead } from "./observe-ahead.ts";
import { tagOf } from "./observe-secret.ts";
import { isSettled, keyOf, type Place } from "./place.ts";
import { tell } from "./reasons.ts";
import { decide } from "./rules/decide.ts";
import { type Holder, holderOf, type Run, runOf } from "./run.ts";

/** What the processes of one command have announced so far, by what a wish knows of its mount and its name. */
interface Heard {
  readonly removals: Map<string, Removal[]>;
  /** Many instances of a resource may look alike, and count once. */
  readonly wishes: Map<string, Map<string, Wish>>;
  /** The places at which a board has judged the hand-over. An apply plans again, and must not come to another verdict. */
  readonly judged: Set<string>;
  readonly own: WeakSet<Announcement>;
}

const heardBy = new WeakMap<Run, Heard>();

const patternOf = (mount: string | null, name: string | null) =>
  JSON.stringify([mount && cleanPath(mount), name && cleanPath(name)]);

const patternsOf = ({ place }: Removal) =>
  [place.mount, null].flatMap((mount) => [place.name, null].map((name) => patternOf(mount, name)));

function file({ removals, wishes, judged }: Heard, news: Announcement): void {
  if (news.is === "judged") judged.add(news.at);
  if (news.is === "removal") for (const pattern of patternsOf(news)) inserted(removals, pattern, () => []).push(news);
  if (news.is === "wish")
    inserted(wishes, patternOf(news.mount, news.name), () => new Map()).set(JSON.stringify(news), news);
}

const nothingHeard = (): Heard => ({ removals: new Map(), wishes: new Map(), judged: new Set(), own: new WeakSet() });

function speak(run: Run, news: Announcement): Heard {
  const heard = inserted(heardBy, run, nothingHeard);
  run.announcements.announce(news);
  heard.own.add(news);
  file(heard, news);
  return heard;
}

/** Speaks before it listens, so that of two processes at least one hears the other. */
function exchange(run: Run, news: Announcement): Heard {
  const heard = speak(run, news);
  for (const each of run.announcements.overhear()) file(heard, each);
  return heard;
}

const differ = (one: string | null, other: string | null) => one !== null && other !== null && one !== other;

/** Two provider blocks may spell one server in two ways, so only a digest tells that they mean different ones. */
function mayConcern({ judged, own }: Heard, removal: Removal, wish: Wish): boolean {
  if (wish.at !== null && (judged.has(wish.at) || (own.has(removal) && own.has(wish)))) return false;
  if (wish.field !== null && removal.fields?.includes(wish.field) === false) return false;
  const isAnotherValue = differ(removal.place.namespace, wish.namespace) || differ(removal.digest, wish.digest);
  // Other arguments ask for a new value.
  return !isAnotherValue && !differ(removal.recipe, wish.recipe);
}

/** `subject` is at the place that is given up, in the call that is to hear of it. */
async function judge(subject: Holder, { how, versions }: Removal): Promise<void> {
  // Each successor that finds nothing writes one more version, before any plan has said where the value is.
  const isHistoryTooShort = how !== "purges" && Math.max(1, 2 * versions) >= (await historyLengthAhead(subject));
  for (const step of decide("meet", { leaver: how, holder: "may arrive", needsValue: true, isHistoryTooShort }))
    tell(subject, step);
}

/** The arguments may hold `keepers`, which are not for a memo. */
const tagOrNull = (text: unknown) => (typeof text === "string" ? tagOf(text) : null);
const textOrNull = (part: unknown) => (typeof part === "string" ? part : null);

/** For a destroy. */
export async function postRemoval(holder: Holder, how: Removal["how"], versions: number, recipe: string | undefined) {
  const { place, record, run } = holder;
  const [fields, digest] =
    place.field === null ? [record.fields?.own, null] : [[tagOf(place.field)], record.seen?.digest];
  const removal = {
    is: "removal",
    place,
    how,
    versions,
    recipe: tagOrNull(recipe),
    fields: fields ?? null,
    digest: digest ?? null,
  } as const;
  const heard = exchange(run, removal);
  const wishes = patternsOf(removal).flatMap((pattern) => [...(heard.wishes.get(pattern)?.values() ?? [])]);
  if (wishes.some((wish) => mayConcern(heard, removal, wish))) await judge(holder, removal);
}

/** For a resource that comes to a generated value, or cannot tell that it does not. */
export async function postWish(
  kind: Kind,
  place: Planning<Place>,
  { recipe, digest = null }: { recipe: string | undefined; digest?: string | null | undefined },
  context: CustodyContext,
): Promise<void> {
  const run = runOf(context);
  if (kind.origin !== "generated" || run.phase === "apply") return;
  const wish = {
    is: "wish",
    at: isSettled(place) ? keyOf(place) : null,
    namespace: textOrNull(place.namespace),
    mount: textOrNull(place.mount),
    name: textOrNull(place.name),
    field: tagOrNull(place.field),
    recipe: tagOrNull(recipe),
    digest,
  } as const;
  const pattern = patternOf(wish.mount, wish.name);
  if (heardBy.get(run)?.wishes.get(pattern)?.has(JSON.stringify(wish))) return;
  const heard = exchange(run, wish);
  for (const removal of heard.removals.get(pattern)?.filter((each) => mayConcern(heard, each, wish)) ?? [])
    await judge(holderOf(kind, removal.place, context), removal);
}

export const postJudged = (run: Run, place: Place) => void speak(run, { is: "judged", at: keyOf(place) });
