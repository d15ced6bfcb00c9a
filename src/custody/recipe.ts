// Decides from arguments and notes whether a new value is asked for.
import { Failure } from "../common/failure.ts";
import { member, sameJson, stringifyJson } from "../common/json.ts";
import { AttributeFailure, isKnown, mapValues, type Planning } from "../core/index.ts";
import type { FieldKind, Values } from "./kind.ts";
import { keyOf, titleOf } from "./place.ts";
import type { Facts } from "./rules/facts.ts";
import { type Holder, savedPlanOf } from "./run.ts";

/** A recipe as other resources may know it. A value that the user gives has none: it speaks for itself. */
export function recipeText(kind: FieldKind, values: Planning<Values>): string | undefined {
  const recipe = kind.origin === "generated" ? kind.recipe(values) : undefined;
  return recipe && stringifyJson({ ...recipe.parameters, ...recipe.triggers });
}

/** The error for a value that exists already, if the parameters that it is known to have are not the wanted ones. */
export function differenceOf(
  kind: FieldKind,
  has: Values,
  wanted: Planning<Values>,
  whose: string,
  unknown: readonly string[] = [],
) {
  const [found, asked] = [kind.recipe(has)?.parameters, kind.recipe(wanted)?.parameters];
  const differs = (name: string) =>
    !unknown.includes(name) && !sameJson(member(found, name) ?? null, member(asked, name));
  const name = Object.keys(asked ?? {}).find(differs);
  if (name === undefined) return undefined;
  const [is, shouldBe] = [found, asked].map((parameters) => stringifyJson(member(parameters, name) ?? null));
  return new AttributeFailure(
    name,
    `The ${kind.noun} has different parameters`,
    `${whose} has ${name} = ${is}, and the configuration has ${shouldBe}. It was not changed. To adopt, import or ` +
      `move a ${kind.noun}, the arguments must match it. Changing them after that apply makes a new one.`,
  );
}

/** Why a value that the resource did not make is not what its arguments describe. */
export async function misfitOf(
  { kind, place }: Holder<FieldKind>,
  content: string,
  { args, make }: { readonly args: Values; make(): Promise<string> },
) {
  const whose = `${titleOf(place)} already holds a ${kind.noun}, which`;
  if (kind.origin === "generated") {
    try {
      return differenceOf(kind, { ...args, ...kind.examine(content, args) } as Values, args, whose);
    } catch (error) {
      // What another type of resource has released can be anything.
      if (error instanceof Failure) return error;
      throw error;
    }
  }
  const detail = `${whose} is not the configured one, and was left as it is. To take it over, import it. If this resource is tainted, untaint it.`;
  return content === (await make()) ? undefined : new AttributeFailure("field", "The field has another value", detail);
}

export const hasOutlived = (since: string | undefined, lifetime: number | null | symbol) =>
  since !== undefined && typeof lifetime === "number" && Date.now() >= Date.parse(since) + lifetime;

/**
 * Apply plans again, later, and must come to the same verdict. So that is the refresh's, which a saved plan keeps. A
 * refresh cannot know of a new `rotate_after`: then the plan asks the clock, and passes the answer on as best it can.
 */
function isDue(holder: Holder<FieldKind>, prior: Values, wanted: Planning<Values>): boolean {
  const { kind, place, record, run } = holder;
  const [lifetime, since] = [kind.lifetime(wanted), record.age?.since];
  if (lifetime === null || !isKnown(lifetime)) return false;
  if (lifetime === kind.lifetime(prior)) return record.expired === true;
  const question = JSON.stringify([keyOf(place), since, lifetime]);
  const answers = run.phase === "plan" ? [] : run.memos.recall("due", question, savedPlanOf(holder));
  const isDue = answers.length > 0 ? answers.includes(true) : hasOutlived(since, lifetime);
  if (run.phase === "plan") run.memos.remark("due", question, isDue);
  return isDue;
}

/** The arguments, with each unknown one taken to stay as it is. */
export const asFarAsKnown = (prior: Values, wanted: Planning<Values>): Values =>
  mapValues(wanted, (value, name) => (isKnown(value) ? value : (prior[name] ?? null)));

/** What an edit that keeps the place asks of the value. */
export function askedOf(holder: Holder<FieldKind>, prior: Values, wanted: Planning<Values>): Facts<"edit">["asks"] {
  const { kind, place, record, context } = holder;
  const [has, wants] = [kind.recipe(prior), kind.recipe(asFarAsKnown(prior, wanted))];
  if (kind.origin === "generated" && record.entered?.by === "import") {
    // Vault does not record the arguments, so those of the first apply describe the value.
    const difference = kind.showsParameters && differenceOf(kind, prior, wanted, `The imported ${kind.noun}`);
    if (difference) throw difference;
    if (kind.recipe(wanted) && recipeText(kind, prior) !== recipeText(kind, wanted)) {
      const detail =
        `${titleOf(place)} was imported, so these arguments are recorded as its own, and no new ${kind.noun} is made. ` +
        "If you meant to rotate it, change rotation once more after this apply.";
      context.warn(`The imported ${kind.noun} is kept`, detail);
    }
    return "nothing";
  }
  if (!sameJson(has?.parameters, wants?.parameters)) return "other parameters";
  const rotates = !sameJson(has?.triggers, wants?.triggers) || record.pending === "rotation";
  if (rotates || isDue(holder, prior, wanted)) return "a rotation";
  return kind.recipe(wanted) && isKnown(kind.lifetime(wanted)) ? "nothing" : "maybe";
}
