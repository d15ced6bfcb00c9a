import { stringifyJson } from "../../../common/json.ts";
import { type ApplyContext, UNKNOWN } from "../../../core/index.ts";
import type { Services } from "../../../define.ts";
import { fieldIn, textsIn } from "../../../vault/kv/field.ts";
import { checkVersion2 } from "../../../vault/kv/mount-check.ts";
import { look, rewrite, takeTurn } from "../../../vault/kv/turn.ts";
import type { Version } from "../../../vault/kv/version-stamp.ts";
import { type CustodyContext, holdingOf, spotOf, whereNow } from "../custody/holding.ts";
import { letGo, type Removal } from "../custody/let-go.ts";
import { goesAlong, isAlreadyAt, placeValues, vacate } from "../custody/moving.ts";
import { type CustodyNotes, forgetAll, forgetPlan, notesOf } from "../custody/notes.ts";
import { isSamePlace } from "../custody/placing.ts";
import { changedSincePlan, mayHaveActed, take, warnOfExpiry } from "../custody/take.ts";
import { arrive } from "./arrive.ts";
import { counterFor, isStillThere, noteSeen, seenBy } from "./content.ts";
import type { FieldKind, FieldSchema, FieldState } from "./kind.ts";
import { asksForNew, madeFrom, recipeOf } from "./recipe.ts";

type Context = ApplyContext<FieldSchema, Services>;

interface Outcome {
  readonly content: string;
  readonly version: Version;
  /** Whether it is the value that the state described before. */
  readonly isKept?: boolean;
}

/** Only now that Vault has the value may the notes let go of what they held for it. */
function record(kind: FieldKind, args: FieldState, prior: FieldState, context: Context, outcome: Outcome) {
  const { content, version, isKept } = outcome;
  const notes = notesOf(context);
  const { owner, taken } = notes;
  forgetAll(notes);
  Object.assign(notes, { owner, taken });
  noteSeen(notes, version);
  const counter = kind.generated?.counter;
  const counted =
    isKept && counter
      ? { [counter]: prior[counter] ?? null }
      : counterFor(kind, { ...prior, field: args.field }, content, version);
  return { ...kind.observe(content, args), ...placeValues(args), version: version.version, ...counted };
}

/** Whether the plan has shown facts of the value, which apply must then keep. */
const mustKeep = ({ generated }: FieldKind, { planned }: Context) =>
  generated !== undefined && Reflect.get(planned, generated.counter) !== UNKNOWN;

export async function create(kind: FieldKind, args: FieldState, context: Context) {
  forgetAll(notesOf(context));
  return record(kind, args, args, context, await arrive(kind, args, context));
}

function removalOf(kind: FieldKind, state: FieldState, context: CustodyContext): Omit<Removal, "permanently"> {
  const notes = notesOf(context);
  return {
    seen: seenBy(state, notes),
    isAsPlanned: async (turn, current) =>
      !notes.deleted && (await isStillThere(kind, state, notes, turn, current)) === true,
    release: (current) =>
      textsIn(current)
        .filter(([field]) => field === state.field)
        .map(([field, content]) => ({
          field,
          content,
          recipe: madeFrom(kind, state),
          isUnwanted: notes.fate === "replaced",
        })),
  };
}

export async function remove(kind: FieldKind, state: FieldState, context: CustodyContext): Promise<void> {
  // A value that was moved here, and never stored, has no place.
  if (state.id === null) return;
  await letGo(context, state, { ...removalOf(kind, state, context), permanently: state.delete_all_versions });
}

function pickUp(kind: FieldKind, prior: FieldState, context: Context): Promise<string | undefined> {
  const holding = holdingOf(context, whereNow(context, prior));
  return takeTurn(holding.store, holding.place, async (turn) => {
    const current = await look(turn);
    const content = fieldIn(current, prior.field);
    if (content === undefined) return undefined;
    if ((await isStillThere(kind, prior, holding.notes, turn, current)) === false) throw changedSincePlan(holding);
    return String(content);
  });
}

async function relocate(kind: FieldKind, args: FieldState, prior: FieldState, context: Context): Promise<Outcome> {
  const picked = goesAlong(prior, args) ? await pickUp(kind, prior, context) : undefined;
  const { isAsked } = asksForNew(kind, prior, recipeOf(kind, args), context);
  const carried = picked === undefined ? undefined : { content: picked, isWanted: !isAsked };
  const outcome = await arrive(kind, args, context, { carried, mustKeep: mustKeep(kind, context) });
  const isKept = outcome.content === carried?.content;
  await vacate(context, prior, spotOf(args), {
    ...removalOf(kind, prior, context),
    ...(isKept && { release: () => [] }),
  });
  return { ...outcome, isKept };
}

/** A value that a refresh or an import has found becomes the resource's own in its next update. */
const adopts = ({ followed, imported, taken }: CustodyNotes) => (followed || imported !== undefined) && !taken;

/** Writes a new value over the resource's own if one is asked for or missing, and otherwise adopts what is there. */
async function renew(kind: FieldKind, args: FieldState, prior: FieldState, context: Context): Promise<Outcome> {
  const holding = holdingOf(context, args);
  const [{ notes }, recipe] = [holding, recipeOf(kind, args)];
  const { isAsked } = asksForNew(kind, prior, recipe, context);
  let made: string | undefined;
  const version = await take(holding, { isTakingOver: adopts(notes) }, (turn) =>
    rewrite(turn, async (current) => {
      const found = fieldIn(current, args.field);
      if (made !== undefined && found === made) return undefined;
      const isAsPlanned = found === undefined ? notes.deleted : await isStillThere(kind, prior, notes, turn, current);
      const needsNew = isAsked || found === undefined;
      if (!isAsPlanned || (needsNew && mustKeep(kind, context))) throw changedSincePlan(holding);
      if (needsNew || !notes.taken) await turn.signFor(current);
      if (!needsNew) return undefined;
      if (found === undefined) await checkVersion2(turn.store, args.mount);
      made ??= await kind.make(args, context.signal);
      return made === found ? undefined : { ...current.data, [args.field]: made };
    }),
  ).catch((error) => {
    if (made !== undefined && kind.generated && mayHaveActed(error)) notes.attempted = stringifyJson(recipe);
    throw error;
  });
  if (made !== undefined) warnOfExpiry(holding, version);
  return { content: String(fieldIn(version, args.field)), version, isKept: made === undefined };
}

export async function update(kind: FieldKind, args: FieldState, prior: FieldState, context: Context) {
  const notes = notesOf(context);
  const finish = (outcome: Outcome) => record(kind, args, prior, context, outcome);
  forgetPlan(notes);
  if (notes.moved_value !== undefined) return finish(await arrive(kind, args, context, { moved: notes.moved_value }));
  if (context.planned.version !== UNKNOWN) return {};
  if (!isSamePlace(prior, args)) {
    if (!(await isAlreadyAt(context, prior, args, seenBy(prior, notes))))
      return finish(await relocate(kind, args, prior, context));
    context.checkpoint(placeValues(args));
  }
  return finish(await renew(kind, args, prior, context));
}
