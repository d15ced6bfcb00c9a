// What a plan does that is particular to a whole secret.
import { sameJson } from "../common/json.ts";
import { isKnown, type Planning } from "../core/index.ts";
import { boardOf, postHold, postLeave } from "./board.ts";
import type { Outlook, Values } from "./kind.ts";
import { differsFromState, isUpToDate, lookAhead, settingsAhead } from "./observe-ahead.ts";
import type { SecretHolder } from "./observe-secret.ts";
import { apiPathOf, isVersioned, keyOf } from "./place.ts";

export async function holdOfSecret(
  holder: SecretHolder,
  wanted: Planning<Values>,
  how: "arrives" | "stays",
  isWritten: boolean,
) {
  const { kind, place } = holder;
  function has(field: string): boolean | undefined {
    const value = kind.configured(wanted);
    return value === null || !isKnown(value) ? undefined : Object.hasOwn(value, field);
  }
  await postHold(holder, { place, kind, how, has });
  if (isWritten) await postLeave(holder, { place, kind, how: "drops", has, makesVersion: true });
}

export async function planSecretArrival(holder: SecretHolder, wanted: Planning<Values>): Promise<void> {
  const { kind, place, context } = holder;
  await holdOfSecret(holder, wanted, "arrives", true);
  const isUnwatched =
    place.engine !== "version 1" || kind.terms(wanted).isBlind || boardOf(context).objects.has(keyOf(place));
  if (isUnwatched || !(await lookAhead(holder))?.data) return;
  // An overwritten value is gone for good, so this is said while there is time.
  context.warn(
    "The secret already exists",
    `${apiPathOf(place)} is written over, and version 1 keeps no history. To keep its value, import it.`,
  );
}

/** The plan shows the difference from the state, which may know neither Vault's value nor its settings. */
async function warnOfUnseen(holder: SecretHolder, prior: Values, wanted: Planning<Values>, isWritten: boolean) {
  const { kind, place, context } = holder;
  if (isWritten && !holder.record.followed && (await differsFromState(holder, prior))) {
    const detail = `${apiPathOf(place)} does not hold the value in the state, and this apply writes over it. Look at it first.`;
    context.warn("The secret was changed outside Terraform", detail);
  }
  const block = kind.settings(wanted);
  const found = block && isKnown(block) && !kind.settings(prior) ? await settingsAhead(holder) : undefined;
  const isReset = ([name, value]: [string, unknown]) =>
    Boolean(typeof value === "object" ? Object.keys(value ?? {}).length : value) &&
    !sameJson(value as never, Reflect.get(block as object, name));
  const reset = Object.entries(found ?? {})
    .filter(isReset)
    .map(([name]) => name);
  if (reset.length === 0) return;
  const detail = `${apiPathOf(place)} has other values for ${reset.join(" and ")} than the new custom_metadata block, which replaces them.`;
  context.warn(
    "The secret's settings will be replaced",
    `${detail} With a lower max_versions, older versions are lost.`,
  );
}

interface Edit {
  readonly wanted: Planning<Values>;
  readonly changed: readonly string[];
}

export async function valueOfSecret(
  holder: SecretHolder,
  prior: Values,
  { wanted, changed }: Edit,
  moves: boolean,
): Promise<Outlook["value"]> {
  const { kind, place, record, run } = holder;
  const isAsked = kind.asks(prior, wanted);
  if (
    changed.length > 0 &&
    run.phase === "plan" &&
    isVersioned(place) &&
    !kind.mirrors &&
    !kind.terms(wanted).isBlind
  ) {
    await warnOfUnseen(holder, prior, wanted, isAsked);
  }
  if (record.missing && kind.configured(wanted) !== null) return "missing";
  if (isAsked || moves) return "new";
  if (record.pending && kind.configured(wanted) !== null) return "rewritten";
  if (kind.tracks(wanted) === false || kind.configured(wanted) === null) return "same";
  // Apply compares again and may find a difference by then, so no planned update can promise to keep the version.
  const isUpdate = changed.length > 0 || record.standing === "unlabelled";
  return isUpdate || !(await isUpToDate(holder, prior, wanted)) ? "rewritten" : "same";
}
