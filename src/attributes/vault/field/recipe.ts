// Decides from arguments alone whether a new value is asked for.
import { type JsonObject, member, parseJson, sameJson, stringifyJson } from "../../../common/json.ts";
import { AttributeFailure, isKnown } from "../../../core/index.ts";
import { type CustodyContext, spotOf } from "../custody/holding.ts";
import { firstRecipe } from "../custody/memos.ts";
import { notesOf } from "../custody/notes.ts";
import { type FieldKind, type FieldState, fieldAttributes, type Recipe } from "./kind.ts";

/** The names of a kind's own attributes, which are either its facts or the arguments in its recipe. */
export function ownAttributes({ attributes }: FieldKind, which: "facts" | "arguments"): string[] {
  return Object.entries(attributes).flatMap(([name, { presence }]) =>
    name !== "field" && !(name in fieldAttributes) && (presence === "computed") === (which === "facts") ? name : [],
  );
}

/** Takes a state, or a plan, whose recipe is undefined while an argument in it is unknown. */
export function recipeIn(kind: FieldKind, object: object): Recipe | undefined {
  const isSettled = ownAttributes(kind, "arguments").every((name) => isKnown(Reflect.get(object, name)));
  return isSettled ? recipeOf(kind, object) : undefined;
}

export const recipeOf = (kind: FieldKind, known: object) => kind.recipe(known as FieldState);

/** A recipe as other resources may know it, on disk too. A value that the user gives has none: it speaks for itself. */
export const madeFrom = (kind: FieldKind, known: object) =>
  kind.generated ? stringifyJson(recipeOf(kind, known)) : null;

/** `rotation` says when a value is made, and nothing of what it is like. */
const misfitIn = (has: JsonObject, wanted: Recipe) =>
  Object.keys(wanted).find((name) => name !== "rotation" && !sameJson(member(has, name) ?? null, wanted[name]));

/** Refuses a value that exists already, if it is not what the arguments describe. */
export function checkFits({ noun }: FieldKind, has: Recipe, wanted: Recipe, whose: string): void {
  const name = misfitIn(has, wanted);
  if (name === undefined) return;
  const [found, asked] = [has, wanted].map((recipe) => stringifyJson(member(recipe, name) ?? null));
  throw new AttributeFailure(
    name,
    `The ${noun} has different parameters`,
    `${whose} has ${name} = ${found}, and the configuration has ${asked}. It was not changed. To adopt, import or ` +
      `move a ${noun}, the arguments must match it. Changing them after that apply makes a new one.`,
  );
}

/**
 * An import cannot see every argument, so the configuration that follows it describes the value, and may need some
 * tries to get that right. Only a change of `rotation` asks for a new value, or a change from what the import found.
 */
function asksAfterImport(kind: FieldKind, prior: FieldState, wanted: Recipe, context: CustodyContext, id: string) {
  const [{ noun, generated }, has, spot] = [kind, recipeOf(kind, prior), spotOf(prior)];
  const isMisfit = generated?.showsRecipe && misfitIn(has, wanted) !== undefined;
  if (isMisfit && id === context.provider.run.id) checkFits(kind, has, wanted, `The imported ${noun}`);
  const first = isMisfit ? has : parseJson(firstRecipe(context, spot, id, stringifyJson(wanted)));
  if (sameJson(has, wanted)) return { isAsked: false };
  if (sameJson(first, has) || !sameJson(member(first, "rotation"), wanted.rotation)) {
    const detail = `${spot.title} was imported with other arguments. To keep it, set them back.`;
    return { isAsked: true, warning: { summary: `The imported ${noun} is about to be replaced`, detail } };
  }
  const detail =
    `${spot.title} was imported, so these arguments are recorded as its own, and no new ${noun} is made. If you ` +
    "meant to rotate it, change rotation once more after this apply.";
  return { isAsked: false, warning: { summary: `The imported ${noun} is kept`, detail } };
}

/** Whether the arguments call for a new value. Anything unknown may. */
export function asksForNew(kind: FieldKind, prior: FieldState, wanted: Recipe | undefined, context: CustodyContext) {
  const { imported } = notesOf(context);
  if (wanted && kind.generated && imported) return asksAfterImport(kind, prior, wanted, context, imported);
  return { isAsked: !sameJson(recipeOf(kind, prior), wanted), warning: undefined };
}
