import { checkVersion2 } from "../vault/kv/mount-check.ts";
import type { Version } from "../vault/kv/version-stamp.ts";
import type { Predecessor } from "./memo.ts";
import { commandOf } from "./memo-files.ts";
import { type Found, fieldIn, historyLengthOf, holdsSeen, look } from "./observe.ts";
import { type Brought, examine, type FieldHolder, type FieldTask, previousOf, writing } from "./observe-field.ts";
import { labelIn, ownersIn } from "./owners.ts";
import { keyOf } from "./place.ts";
import { misfitOf, recipeText } from "./recipe.ts";
import type { Facts } from "./rules/facts.ts";
import { type Released, savedPlanOf } from "./run.ts";

/** What the plans have said of the value that is there, if they agree. Terraform 1.16 names the one that counts. */
async function plannedPredecessor(holder: FieldHolder, current: Version): Promise<Predecessor | undefined> {
  const { record, run, place } = holder;
  const { plan, seen, owner } = record;
  const remarks =
    plan?.fate === "replaced" && seen
      ? [{ wants: "wants it replaced", owner, seen, command: commandOf(run.id) } as const]
      : run.memos.recall("arrive", keyOf(place), savedPlanOf(holder));
  const said: (Predecessor | "no predecessor")[] = [];
  for (const remark of remarks) {
    if (remark === "no predecessor" || (await holdsSeen(holder, remark.seen, current))) said.push(remark);
  }
  const [first] = said;
  if (first === undefined || first === "no predecessor") return undefined;
  if (!said.every((each) => each !== "no predecessor" && each.wants === first.wants)) return undefined;
  // A plan that was never applied may have left the memo, so its word alone does nothing that cannot be undone.
  const isHearsay = !savedPlanOf(holder) && first.command !== commandOf(run.id);
  return first.wants === "wants it replaced" && isHearsay && (await historyLengthOf(holder)) === 1 ? undefined : first;
}

function wishOf(released: Released, recipe: string | undefined, fits: boolean): Facts<"arrive">["predecessor"] {
  if (released.how === "wants it replaced" || (released.recipe !== undefined && released.recipe !== recipe))
    return "wants it replaced";
  return fits ? "hands it over" : "none";
}

export async function observeArrival(
  holder: FieldHolder,
  task: FieldTask,
  brought?: Brought,
): Promise<Found<"arrive">> {
  const { kind, place, entry, store } = holder;
  const { args, prior = args } = task;
  const spare = entry.spareLooks > 0 && entry.spareLooks-- > 0 ? entry.latest : undefined;
  const current = spare ?? (await look(holder));
  await checkVersion2(store, place.mount);
  const there = fieldIn(current, place.field);
  const found = there === undefined ? undefined : examine(holder, there, args).content;
  const isBrought = found !== undefined && brought !== undefined && kind.isSame(found, brought.content, prior);
  const brings = brought === undefined || brought.is === "unwanted" ? "nothing" : brought.is;

  const given = entry.released.get(place.field ?? "");
  const released = brings === "nothing" && (found ?? given?.content) === given?.content ? given : undefined;
  const candidate = found ?? released?.content;
  const misfit = candidate === undefined || brings !== "nothing" ? undefined : await misfitOf(holder, candidate, task);
  const planned = released || brought ? undefined : await plannedPredecessor(holder, current);
  let predecessor = released ? wishOf(released, recipeText(kind, args), !misfit) : (planned?.wants ?? "none");
  if (brought?.is === "unwanted" && (isBrought || found === undefined)) predecessor = "wants it replaced";
  // A value that the user gives is written over whatever has been given up.
  if (kind.origin === "given" && (released || planned)) predecessor = misfit ? "wants it replaced" : "hands it over";

  const label = labelIn(current.labels, place.field);
  const self = [task.owner, released?.owner ?? planned?.owner].filter((owner) => owner !== undefined);
  const inherited = released && { ...released.derived, [place.field ?? ""]: released.content };
  const data = { ...brought?.derived, ...inherited, ...current.data };
  const previous = brought?.previous ?? (await previousOf(holder, task, { ...current, data }));
  const contents = {
    found,
    released: predecessor === "none" ? undefined : released?.content,
    brought: brought?.content,
    previous,
    data,
  };
  const { overwrites, about, ...rest } = await writing(
    holder,
    task,
    current,
    contents,
    self,
    Object.keys(released?.derived ?? {}),
  );
  const isRemoved = current.version > 0 && !current.data;
  const empty = contents.released !== undefined ? "released" : isRemoved ? "removed" : "nothing";
  return {
    ...rest,
    situation: "arrive",
    facts: {
      origin: kind.origin,
      brings,
      found: found === undefined ? empty : isBrought ? "what it brings" : misfit ? "a misfit" : "a fitting value",
      owners: ownersIn(label, self),
      predecessor,
      purges: kind.terms(args).purges,
      overwrites,
    },
    current,
    self,
    about: about ?? misfit,
    madeAt: brings === "nothing" ? (released?.madeAt ?? label.rotatedAt) : brought?.madeAt,
  };
}
