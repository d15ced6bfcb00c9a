// Bringing a resource to a field: what it keeps of what it finds there, and what it writes.
import { Failure } from "../../../common/failure.ts";
import { AttributeFailure } from "../../../core/index.ts";
import { fieldIn, nameOfField } from "../../../vault/kv/field.ts";
import type { Released } from "../../../vault/kv/ledger.ts";
import { checkVersion2 } from "../../../vault/kv/mount-check.ts";
import { lookBack, rewrite, type Turn } from "../../../vault/kv/turn.ts";
import type { Version } from "../../../vault/kv/version-stamp.ts";
import { intentsAhead } from "../custody/board.ts";
import { type CustodyContext, type Holding, holdingOf, spotOf } from "../custody/holding.ts";
import { recallPredecessors } from "../custody/memos.ts";
import { changedSincePlan, mayHaveActed, take, warnOfExpiry } from "../custody/take.ts";
import { examine } from "./content.ts";
import type { FieldKind, FieldState } from "./kind.ts";
import { checkFits, madeFrom, recipeOf } from "./recipe.ts";

/** Warns once in a process, which sees both the second plan and the apply. */
export function warnOfAdoption({ noun }: FieldKind, args: FieldState, context: CustodyContext): void {
  const { announced } = intentsAhead(context, spotOf(args));
  if (announced.has(args.field)) return;
  announced.add(args.field);
  context.warn(
    `The ${noun} already exists`,
    `${nameOfField(args)} holds a ${noun} that this resource did not make. If it fits the arguments, the resource ` +
      "adopts it and makes no new one, and destroying the resource then removes it. If another workspace uses it, " +
      "choose another name.",
  );
}

/** A move never overwrites: the field must be empty, or hold the same value. */
export function checkMoveTarget(kind: FieldKind, state: FieldState, current: Version, moved: string): void {
  const found = fieldIn(current, state.field);
  if (found === undefined) return;
  const { content } = examine(kind, state, found);
  if (kind.recognises?.(content, state) ?? content === moved) return;
  throw new AttributeFailure(
    "name",
    `Vault holds a different ${kind.noun}`,
    `${nameOfField(state)} holds a different ${kind.noun} than the one being moved there. Both are kept: one in Vault, ` +
      "one in the state. Choose another name or field, or remove Vault's if it is not needed, and apply again.",
  );
}

/** Throws unless a value that nobody has released is what the arguments describe. */
async function checkAdoptable(kind: FieldKind, args: FieldState, content: string, signal: AbortSignal): Promise<void> {
  const { observed } = examine(kind, args, content);
  const whose = `${nameOfField(args)} already holds a ${kind.noun}, which`;
  if (kind.generated) return checkFits(kind, recipeOf(kind, { ...args, ...observed }), recipeOf(kind, args), whose);
  if (content === (await kind.make(args, signal))) return;
  const detail = `${whose} is not the configured one, and was left as it is. To take it over, import it.`;
  throw new AttributeFailure("field", "The field has another value", detail);
}

const passes = (check: Promise<void>) =>
  check.then(
    () => true,
    (error) => (error instanceof Failure ? false : Promise.reject(error)),
  );

/** The values that this run gives up at the field, whether their destroys have happened yet or not. */
async function releasedAt(args: FieldState, turn: Turn, context: CustodyContext): Promise<Released[]> {
  const planned = await Promise.all(
    recallPredecessors(context, args).map(async (value) => {
      const then = await lookBack(turn, value);
      const content = then && fieldIn(then, args.field);
      return typeof content === "string" ? [{ ...value, content }] : [];
    }),
  );
  return [...planned.flat(), ...turn.entry.released.filter(({ field }) => field === args.field)];
}

/**
 * What becomes of a value follows from the arguments that it was made with. Without those, it is adopted if it fits.
 * A resource that is given its value, and so has no recipe, writes that over whatever has been released.
 */
function verdictOn(content: string, released: readonly Released[], recipe: string | null): "keep" | "renew" | "adopt" {
  const about = released.filter((value) => value.content === content);
  if (about.some(({ isUnwanted }) => isUnwanted || recipe === null)) return "renew";
  if (about.some((value) => value.recipe === recipe)) return "keep";
  return about.some((value) => value.recipe !== null) ? "renew" : "adopt";
}

function warnOfStranding({ noun }: FieldKind, { store, title }: Holding): void {
  store.warn(
    `The previous ${noun} may be out of place`,
    `${title} was given up by another resource in this run. If it is empty now, restore it from the secret's ` +
      `history before you apply again, or that apply makes a new ${noun}.`,
  );
}

export interface Luggage {
  /** A value that was moved here from another type, and has no other copy. */
  readonly moved?: string | undefined;
  /** The resource's value at its previous place, and whether the arguments still want it. */
  readonly carried?: { readonly content: string; readonly isWanted: boolean } | undefined;
  /** Whether the plan has promised that the value stays the same. */
  readonly mustKeep?: boolean;
}

/** `args` also has whatever the plan knows of the value. Gives the value, and the version that holds it. */
export async function arrive(kind: FieldKind, args: FieldState, context: CustodyContext, luggage: Luggage = {}) {
  const { moved, carried, mustKeep } = luggage;
  const holding = holdingOf(context, args);
  const recipe = madeFrom(kind, args);
  let made: string | undefined;
  let content = "";
  let isRenewing = false;

  async function choose(turn: Turn, current: Version): Promise<string> {
    const found = fieldIn(current, args.field);
    const there = found === undefined ? undefined : examine(kind, args, found).content;
    if (there === undefined) await checkVersion2(turn.store, args.mount);
    if (moved !== undefined) {
      checkMoveTarget(kind, args, current, moved);
      return there ?? moved;
    }
    const released = await releasedAt(args, turn, context);
    const candidate = there ?? ((!mustKeep && released.at(-1)) || carried)?.content;
    if (candidate !== undefined && candidate !== made) {
      const isCarried = candidate === carried?.content;
      const verdict = isCarried ? (carried.isWanted ? "keep" : "renew") : verdictOn(candidate, released, recipe);
      isRenewing = verdict === "renew" && there !== undefined;
      if (verdict === "keep") return candidate;
      if (verdict === "adopt") {
        const check = checkAdoptable(kind, args, candidate, context.signal);
        if (there !== undefined) await check;
        if (!released.some((value) => value.content === candidate)) warnOfAdoption(kind, args, context);
        if (await passes(check)) return candidate;
      }
    }
    made ??= await kind.make(args, context.signal);
    return made;
  }

  const version = await take(holding, { isTakingOver: true }, (turn) =>
    rewrite(turn, async (current) => {
      content = await choose(turn, current);
      if (mustKeep && content !== carried?.content) throw changedSincePlan(holding);
      await turn.signFor(current);
      return content === fieldIn(current, args.field) ? undefined : { ...current.data, [args.field]: content };
    }).catch((error) => {
      // Left in place, the value that was to be replaced would be adopted by the next run.
      if (isRenewing && kind.generated && !mayHaveActed(error)) turn.entry.claims.delete(args.field);
      if (turn.entry.released.some((value) => value.content === content) && !isRenewing) warnOfStranding(kind, holding);
      throw error;
    }),
  );
  warnOfExpiry(holding, version);
  return { content, version };
}
