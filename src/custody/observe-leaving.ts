// The facts about a resource of any kind that gives up its place.
import type { JsonObject } from "../common/json.ts";
import { ownerLabel, ownerLabels } from "../vault/kv/labels.ts";
import { bears, type Version } from "../vault/kv/version-stamp.ts";
import { NO_VERSION } from "../vault/kv/versions.ts";
import type { Values } from "./kind.ts";
import { type Found, fieldIn, historyLengthOf, isUntouchedSince, look, mayLabel, only, seenBy } from "./observe.ts";
import { type FieldHolder, holdsOwn } from "./observe-field.ts";
import { holdsOwnFields, lookUnlessBlind, release, type SecretHolder, sharesIn, wroteField } from "./observe-secret.ts";
import { idsOf, labelIn, ownersIn, ownersOf } from "./owners.ts";
import { isVersioned, keyOf } from "./place.ts";
import { recipeText } from "./recipe.ts";
import type { Facts } from "./rules/facts.ts";
import { type Claim, type Holder, recallLeaving } from "./run.ts";

type Leaving = Facts<"leave">;

export interface Departure {
  readonly state: Values;
  readonly how: Leaving["how"];
  /** Whether the value is safe at the resource's new place. */
  readonly isCarried?: boolean;
}

/** What is particular to a field or to a whole secret. */
interface Share {
  readonly found: Leaving["found"];
  readonly successor: Leaving["successor"];
  /** The fields that go with the resource, and those among them that go even if its value stays. */
  readonly own: readonly string[];
  readonly derived: readonly string[];
  /** What takes the place of its fields. */
  readonly instead?: JsonObject;
}

const absenceIn = (current: Version) => (current.version > 0 && !current.data ? "deleted" : "nothing");

/** Only a deposed object's destroy is planned by the process that carries it out. */
const isDeposed = ({ record: { plan }, run }: Holder) => plan?.fate === "leaves" && plan.id === run.id;

/** What is known of a successor that has not come in this run. Plans that disagree say nothing. */
async function absentSuccessorOf(holder: Holder, current: Version): Promise<Leaving["successor"]> {
  const { kind, place, record, run } = holder;
  const remarks = recallLeaving(holder, place.field);
  const kept = remarks.filter((remark) => remark === "is kept").length;
  if (record.plan?.fate === "is kept" || (kept > 0 && kept === remarks.length)) return "expected";
  // An object that an earlier run has deposed has a successor somewhere. With no labels, this may well be its value.
  const isLeftOver = isDeposed(holder) && !run.created.has(kind) && (kept > 0 || remarks.length === 0);
  return isLeftOver && !(isVersioned(place) && (await mayLabel(holder, current))) ? "suspected" : "none";
}

/** A tainted object's destroy gets the notes of the plan for its successor. */
function isReplaced({ record: { plan }, plannedAt }: Holder): boolean {
  return (plan?.fate === "replaced" || plan?.fate === "arrives") && (plan.at ?? keyOf(plannedAt)) === keyOf(plannedAt);
}

function successorOf(holder: FieldHolder, state: Values, claim: Claim): Leaving["successor"] {
  const { kind, record, run } = holder;
  const recipe = record.entered ? undefined : recipeText(kind, state);
  const isRenamed = !isDeposed(holder) && record.plan?.fate !== "stays" && !isReplaced(holder);
  if (claim.renewed && isRenamed && claim.renewed.recipe === recipe) return "replaced it wrongly";
  if (!claim.adopted) return "present";
  // An object that an earlier run has deposed is no longer the only owner, or has seen its value replaced.
  const wasOwn =
    record.standing === "sole" || !(record.followed || record.standing === "shared" || record.standing === "displaced");
  if (wasOwn && recipe !== undefined && recipe !== claim.adopted.recipe) return "kept it wrongly";
  if (!isDeposed(holder) || claim.adopted.isSure) return "present";
  // Its own successor has been created by now. If there was another create, the two may have changed names instead.
  return wasOwn && run.created.get(kind)?.size === 1 ? "kept it wrongly" : "kept it in doubt";
}

async function shareOfField(holder: FieldHolder, { state, isCarried }: Departure, current: Version): Promise<Share> {
  const { kind, place, entry, record } = holder;
  const field = place.field ?? "";
  const content = fieldIn(current, field);
  const isSeen = content !== undefined && !record.missing && (await holdsOwn(holder, state, current)) === true;
  const self = idsOf(record, current.labels, field);
  const isOwn = (name: string) =>
    labelIn(current.labels, name).owners.every((owner) => self.includes(owner)) && !entry.claims.has(name);
  const derived = kind.derivedFields(state).filter(isOwn);
  const isUnwanted = isReplaced(holder);
  if (isSeen && !isCarried && (!record.followed || isUnwanted)) {
    const { rotatedAt: madeAt } = labelIn(current.labels, field);
    const recipe = record.entered ? undefined : recipeText(kind, state);
    const texts = only(current.data, (name) => derived.includes(name));
    entry.released.set(field, {
      content: String(content),
      owner: record.owner,
      recipe,
      how: isUnwanted ? "wants it replaced" : "hands it over",
      madeAt,
      derived: texts,
    });
  }
  // A whole secret that was written in this run has left the field to this resource until now.
  const instead = only(entry.claims.get(null)?.value, (name) => name === field || derived.includes(name));
  const claim = entry.claims.get(field);
  const successor = claim ? successorOf(holder, state, claim) : await absentSuccessorOf(holder, current);
  const isAsPlanned = isSeen && !record.followed;
  const isLabelled = (name: string) => labelIn(current.labels, name).owners.length > 0;
  return {
    found:
      content === undefined ? absenceIn(current) : !isSeen ? "changed" : record.followed ? "followed" : "as planned",
    successor: successor === "expected" && Object.hasOwn(instead, field) ? "none" : successor,
    own: [field, ...derived],
    // A successor that is not here gets the value with all that was made from it. Beside another value, only a label
    // tells that a field is still this resource's.
    derived: !isAsPlanned
      ? derived.filter(isLabelled)
      : successor === "expected" || successor === "suspected"
        ? []
        : derived,
    instead,
  };
}

async function shareOfSecret(holder: SecretHolder, { state }: Departure, current: Version | undefined): Promise<Share> {
  const { entry, record } = holder;
  const claim = entry.claims.get(null);
  const successor = claim ? "present" : await absentSuccessorOf(holder, current ?? NO_VERSION);
  // Its successor has written over it by now, so what counts is what that found.
  const judged = successor === "present" ? entry.theirs : current;
  if (!judged?.data) return { found: judged ? absenceIn(judged) : "unreadable", successor, own: [], derived: [] };
  const shares = await sharesIn(holder, judged, wroteField(holder, state));
  const own = Object.keys(judged.data).filter((name) => !shares.others.has(name));
  const isSeen = !record.missing && (await holdsOwnFields(holder, state, judged, shares));
  if (isSeen && !claim)
    release(
      holder,
      only(judged.data, (name) => own.includes(name)),
    );
  // A successor that could not tell these from other resources' fields has left them.
  const derived =
    isSeen && claim?.value
      ? own.filter((name) => !Object.hasOwn(claim.value ?? {}, name) && !entry.claims.has(name))
      : [];
  return {
    found: isSeen ? "as planned" : "changed",
    successor,
    own,
    derived: isVersioned(holder.place) ? derived : [],
  };
}

async function historyOf(
  holder: Holder,
  { state, how, isCarried }: Departure,
  current: Version,
  share: Share,
  isShared: boolean,
): Promise<Leaving["history"]> {
  const { kind, place, entry, record } = holder;
  if (!isVersioned(place)) return "its own";
  const mustBeUndoable = how === "vacates" && !isCarried;
  if (mustBeUndoable && isShared && entry.written.size + 1 >= (await historyLengthOf(holder))) return "too short";
  if (how !== "purges") return "its own";
  const seen = seenBy(holder, kind.terms(state));
  const wasDeletedSince = !record.missing && !entry.first?.data;
  if (seen && current.version > 0 && (!isUntouchedSince(holder, seen) || wasDeletedSince)) return "changed";
  if (isShared || share.successor !== "none") return entry.claimedFrom ? "its own" : "shared";

  if (seen && bears(current, seen)) for (const name of share.own) entry.abandoned.add(name);
  const labels = new Set([place.field, ...share.own].map(ownerLabel));
  if (entry.claims.size > 0 || Object.keys(ownerLabels(current.labels)).some((name) => !labels.has(name)))
    return "shared";
  if (current.data || place.field === null || current.version === 0) return "its own";
  // A deleted version cannot be read, so only a count tells that it has no field of somebody else's.
  return entry.abandoned.size >= (seen?.fields ?? Infinity) ? "its own" : "shared";
}

export async function observeDeparture(holder: Holder, departure: Departure): Promise<Found<"leave">> {
  const { kind, place, record } = holder;
  const terms = kind.terms(departure.state);
  const isUnreadable = !isVersioned(place) && (place.engine !== "version 1" || terms.isBlind);
  const current = isUnreadable ? undefined : await (kind.origin === "whole" ? lookUnlessBlind(holder) : look(holder));
  const { labels, data } = current ?? NO_VERSION;
  const share =
    kind.origin === "whole"
      ? await shareOfSecret({ ...holder, kind }, departure, current)
      : await shareOfField({ ...holder, kind }, departure, current ?? NO_VERSION);
  const without = (names: readonly string[]) => only(data, (name) => !names.includes(name));
  const rest = { ...without(share.own), ...share.instead };
  const hasOtherFields = Object.keys(rest).length > 0;
  const self = idsOf(record, labels, place.field);
  return {
    situation: "leave",
    facts: {
      origin: kind.origin,
      how: departure.how,
      isReplaced: isReplaced(holder),
      isProtected: terms.isProtected === true,
      found: share.found,
      owners: kind.origin === "whole" ? ownersIn(labelIn(labels, null), self) : ownersOf(record, labels, place.field),
      successor: share.successor,
      hasOtherFields,
      history: await historyOf(holder, departure, current ?? NO_VERSION, share, hasOtherFields),
    },
    current,
    self,
    derived: { kept: [], dropped: kind.origin === "whole" ? [] : kind.derivedFields(departure.state) },
    dataFor: (step) => (step.do === "remove fields" && step.which === "own" ? rest : without(share.derived)),
  };
}
