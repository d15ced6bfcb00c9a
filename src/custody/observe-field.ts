// What a field holds, what writing it would change, and the facts about one that stays where it is.
import { Failure } from "../common/failure.ts";
import { type Json, type JsonObject, member, sameJson } from "../common/json.ts";
import { AttributeFailure } from "../core/index.ts";
import { checkVersion2 } from "../vault/kv/mount-check.ts";
import type { Version } from "../vault/kv/version-stamp.ts";
import type { FieldKind, Rendering, Values } from "./kind.ts";
import { type Found, fieldIn, holdsSeen, look, lookThroughHistory, namesIn, only, seenBy } from "./observe.ts";
import { idsOf, labelIn, type Owner, ownersOf } from "./owners.ts";
import { titleOf } from "./place.ts";
import type { Facts } from "./rules/facts.ts";
import type { Holder } from "./run.ts";

export type FieldHolder = Holder<FieldKind>;

/** A value that a resource brings to its place. */
export interface Brought {
  readonly content: string;
  /** `unwanted`: its own value at the old place, if a new one was asked for. */
  readonly is: "a moved value" | "its own value" | "unwanted";
  readonly previous?: string | undefined;
  /** The fields that were made from it. */
  readonly derived?: JsonObject;
  readonly madeAt?: string | undefined;
}

export interface FieldTask {
  readonly args: Values;
  /** The state that describes the value that is there, or is brought. */
  readonly prior: Values | undefined;
  readonly owner: Owner;
  /** Gives the same value each time. */
  make(): Promise<string>;
}

/** The text of a field, and what it says of itself. Whatever else is there is never written over. */
export function examine({ kind, place }: FieldHolder, content: Json, state: Values) {
  try {
    if (typeof content !== "string") throw new Failure("Not text", "It holds something other than a string.");
    return { content, shown: kind.examine(content, state) };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    const remedy = kind.terms(state).isStored
      ? "Mend it in Vault, or leave it there and run `terraform state rm` on this resource."
      : "Mend it before you adopt or import it, or choose another field.";
    const detail = `${titleOf(place)} was left as it is. ${error.detail} ${remedy}`;
    throw new AttributeFailure("field", `The field holds no usable ${kind.noun}`, detail);
  }
}

/** Whether the field holds the value that a state describes. */
export async function holdsOwn(holder: FieldHolder, state: Values, current: Version): Promise<boolean | undefined> {
  const [content, seen] = [fieldIn(current, holder.place.field), seenBy(holder, holder.kind.terms(state))];
  if (typeof content !== "string") return false;
  return holder.kind.recognises(content, state) ?? (seen && holdsSeen(holder, seen, current));
}

/** The value before the last rotation: as a derived field has it, or else as the history does. */
export async function previousOf(holder: FieldHolder, task: Pick<FieldTask, "args" | "prior">, current: Version) {
  const { kind, place, record } = holder;
  const { args, prior = args } = task;
  const content = fieldIn(current, place.field);
  if (!kind.usesPrevious(args) || typeof content !== "string") return "";
  const writtenIn = (version: Version) =>
    kind.previousIn(version.data ?? {}, String(fieldIn(version, place.field)), record.entered ? args : prior);
  const written = writtenIn(current);
  if (written !== undefined || !(record.followed || record.age?.hasPrevious)) return written ?? "";
  const history = await lookThroughHistory(holder, current);
  const earlier = history.find((version) => {
    const text = fieldIn(version, place.field);
    return typeof text === "string" && !kind.isSame(text, content, prior);
  });
  // A value that a person has replaced was withdrawn, not rotated, so it does not become the previous one.
  return (earlier && (record.age?.hasPrevious ? String(fieldIn(earlier, place.field)) : writtenIn(earlier))) ?? "";
}

interface Contents {
  readonly found: string | undefined;
  readonly released: string | undefined;
  readonly brought?: string | undefined;
  readonly previous: string;
  /** The secret, with what a predecessor has taken out of it. */
  readonly data?: JsonObject;
}

/** What writing would change beside the value, and how to write. `had` are the derived fields that are its own. */
export async function writing(
  holder: FieldHolder,
  task: FieldTask,
  current: Version,
  contents: Contents,
  self: Owner[],
  had: readonly string[],
) {
  const { kind, place, entry } = holder;
  const { found, released, brought, previous, data = current.data ?? {} } = contents;
  const rendering: Rendering<Values> = { args: task.args, prior: task.prior, data, previous };
  const ownersAt = (field: string | null) => labelIn(current.labels, field).owners;
  const isOthers = (field: string) => ownersAt(field).some((owner) => !self.includes(owner));
  const kept = kind.derivedFields(task.args);
  const dropped = had.filter((field) => !kept.includes(field));

  const known = found ?? released ?? brought;
  const right = known === undefined ? {} : await kind.render(known, rendering);
  const taken = kept.filter((field) => {
    if (fieldIn(current, field) === undefined) return false;
    if (ownersAt(field).some((owner) => !self.includes(owner) && !ownersAt(place.field).includes(owner))) return true;
    if (sameJson(member(right, field), fieldIn(current, field))) return false;
    return isOthers(field) || !(had.includes(field) || ownersAt(field).length > 0 || entry.released.has(field));
  });
  const reforms = found !== undefined && member(right, place.field ?? "") !== found;

  return {
    overwrites: taken.length > 0 ? "another's field" : reforms ? "its form" : "nothing",
    about: taken.length > 0 ? namesIn(taken) : undefined,
    derived: { kept, dropped },
    hadValue: known !== undefined,
    async dataFor(step) {
      const isNew = step.do === "write" && step.value === "new";
      const fields = isNew
        ? await kind.render(await task.make(), {
            ...rendering,
            prior: undefined,
            previous: known ?? previous,
            replaces: known,
          })
        : step.do === "write" && step.value === "brought" && brought !== undefined
          ? await kind.render(brought, rendering)
          : right;
      return { ...only(current.data, (field) => !dropped.includes(field) || isOthers(field)), ...fields };
    },
  } as const satisfies Partial<Found> & { overwrites: Facts<"stay">["overwrites"] };
}

const PLANNED = {
  same: "the same value",
  rewritten: "the same value",
  missing: "a value",
  new: "a new value",
} as const;

export async function observeStay(holder: FieldHolder, task: FieldTask & { prior: Values }): Promise<Found<"stay">> {
  const { kind, place, entry, store, record } = holder;
  const { prior } = task;
  const current = await look(holder);
  await checkVersion2(store, place.mount);
  const there = fieldIn(current, place.field);
  // A given value that is there already is most likely from a run that could not record it.
  const isWanted = async () =>
    kind.origin === "given" &&
    record.plan?.value !== "same" &&
    record.plan?.value !== "rewritten" &&
    there === (await task.make());
  const isOwn = there !== undefined && ((await holdsOwn(holder, prior, current)) === true || (await isWanted()));
  const released = there === undefined && !record.missing ? entry.released.get(place.field ?? "")?.content : undefined;
  const wasOwn = released !== undefined && entry.first !== undefined && (await holdsOwn(holder, prior, entry.first));

  const isImported = record.entered?.by === "import";
  // An import takes the derived fields over with the value.
  const replaced = isImported ? labelIn(current.labels, place.field).owners : [];
  const self = [task.owner, ...idsOf(record, current.labels, place.field), ...replaced];
  const contents = {
    found: isOwn ? String(there) : undefined,
    released: wasOwn ? released : undefined,
    previous: await previousOf(holder, task, current),
  };
  const { overwrites, ...rest } = await writing(holder, task, current, contents, self, kind.derivedFields(prior));
  const planned = PLANNED[record.plan?.value ?? "same"];
  // A value that has gone since the plan is not made good by a rotation that nobody has seen it for.
  const isLost = there === undefined && !wasOwn && !record.missing;
  return {
    ...rest,
    situation: "stay",
    facts: {
      origin: kind.origin,
      planned,
      found: isOwn ? "as planned" : wasOwn ? "released" : there === undefined && !isLost ? "nothing" : "changed",
      owners: ownersOf(record, current.labels, place.field),
      isImported,
      overwrites,
    },
    current,
    self,
    madeAt: typeof prior.rotated_at === "string" ? prior.rotated_at : undefined,
  };
}
