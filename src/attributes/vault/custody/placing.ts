// What a change of place means for a plan.
import { AttributeFailure, isKnown, type Planning } from "../../../core/index.ts";
import { placeAttributes } from "../kv-place.ts";
import { keyOf } from "./board.ts";
import { type Address, type CustodyContext, spotOf } from "./holding.ts";
import { notesOf } from "./notes.ts";
import { checkRetyped } from "./retyping.ts";

export const heldPlaceAttributes = {
  ...placeAttributes({ replace: true }),
  mount: {
    ...placeAttributes({ replace: false }).mount,
    description: "Where the KV version 2 engine is mounted. If this changes, the value goes along.",
  },
};

const ARGUMENTS = ["namespace", "mount", "name", "field"] as const;

/** The place that a plan names, if all of it is known. */
export function knownAddress(wanted: Planning<Address>): Address | undefined {
  return ARGUMENTS.every((name) => isKnown(wanted[name])) ? (wanted as Address) : undefined;
}

/** A path can be split into namespace, mount and name in more than one way. */
export function isSamePlace(a: Address, b: Address): boolean {
  return a.field === b.field && keyOf(spotOf(a)) === keyOf(spotOf(b));
}

/**
 * An import that named another object than the configuration does would destroy that object. An id has no room for a
 * namespace, so that mistake is easily made with the `import` command too, whose plan comes in a later run.
 */
export function checkImported(context: CustodyContext, title: string, differing: readonly string[]): void {
  const { imported } = notesOf(context);
  if (imported === undefined) return;
  const name = differing.find((each) => each === "namespace" || imported === context.provider.run.id);
  if (name === undefined) return;
  const remedy =
    name === "namespace"
      ? "An id names no namespace: import by identity, or set TERRAFORM_VAULT_NAMESPACE_IMPORT."
      : `Make ${name} match it, or import the object that you mean.`;
  throw new AttributeFailure(
    name,
    "The imported object is not the configured one",
    `${title} was imported, and the configured ${name} would remove it from Vault. Nothing was changed. ${remedy} ` +
      "If it is in the state already, `terraform state rm` takes it out and leaves Vault alone.",
  );
}

export interface Placing<A> {
  /** Only what is known to be another name replaces: that destroys first, and the new place never gets the old value. */
  readonly replace: readonly (keyof A)[];
  /** Whether apply must find out where the value is. A mount may have moved, and an unknown may turn out the same. */
  readonly mayMove: boolean;
}

export function planPlace<A extends Address>(
  context: CustodyContext,
  prior: A,
  planned: Planning<Address>,
): Placing<A> {
  const wanted = knownAddress(planned);
  if (wanted && isSamePlace(prior, wanted)) return { replace: [], mayMove: false };
  const changed = ARGUMENTS.filter((name) => isKnown(planned[name]) && planned[name] !== prior[name]);
  for (const check of [checkImported, checkRetyped]) check(context, spotOf(prior).title, changed);
  // Apply plans again with every name known, and must not turn the update that was approved into a replacement.
  const replace = context.provider.run.hasRefreshed ? changed.filter((name) => name !== "mount") : [];
  return { replace, mayMove: replace.length === 0 };
}
