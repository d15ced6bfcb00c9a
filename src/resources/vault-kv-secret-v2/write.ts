// Writes a whole secret, at a place that is new to the resource or at its own.
import { type Holding, holdingOf, spotOf } from "../../attributes/vault/custody/holding.ts";
import { othersFields } from "../../attributes/vault/custody/let-go.ts";
import { recallKept } from "../../attributes/vault/custody/memos.ts";
import { changedSincePlan, take, warnOfExpiry } from "../../attributes/vault/custody/take.ts";
import { withoutNulls } from "../../attributes/vault/kv-values.ts";
import { type JsonObject, member, sameJson } from "../../common/json.ts";
import { AttributeFailure, type ResourceContext } from "../../core/index.ts";
import type { Services } from "../../define.ts";
import { checkVersion2 } from "../../vault/kv/mount-check.ts";
import { isUntouchedSince, type Turn } from "../../vault/kv/turn.ts";
import { holds } from "../../vault/kv/values.ts";
import type { Version } from "../../vault/kv/version-stamp.ts";
import { Protected, writeSecret } from "../../vault/kv/write-secret.ts";
import { argumentsCallForWrite, seenIn, valueIn } from "./plan.ts";
import type { SecretArguments, SecretState } from "./schema.ts";
import { settingsIn, storeSettings } from "./settings.ts";

type Context = ResourceContext<Services>;

/** Points a refusal by check-and-set at the argument that asked for it. */
async function finishing(holding: Holding, args: SecretArguments, writing: Promise<Version>): Promise<Version> {
  const written = await writing.catch((error) => {
    const argument = args.options?.cas ? "options" : "cas";
    throw error instanceof Protected ? new AttributeFailure(argument, error.summary, error.detail) : error;
  });
  if (!settingsIn(args)?.delete_version_after) warnOfExpiry(holding, written);
  return written;
}

/** Gives a function for the fields that other resources hold, by their labels, this run's claims or its plan. */
function heldFields(context: Context, holding: Holding, plannedAt: SecretArguments | SecretState) {
  const kept = recallKept(context, spotOf(plannedAt));
  return ({ entry }: Turn, current: Version) => othersFields(holding, current, new Set([...entry.claims, ...kept]));
}

/** Writes at a new place. With `adopts`, a value that is there already stays. */
export async function writeFirst(args: SecretArguments, value: JsonObject, context: Context, adopts = false) {
  const holding = holdingOf(context, args);
  const [othersIn, settings] = [heldFields(context, holding, args), settingsIn(args)];
  const guard = { own: 0, cas: args.cas, options: withoutNulls(args.options) };
  let hasExisted = false;
  const writing = take(holding, { isTakingOver: true, fields: Object.keys(value) }, async (turn) => {
    await checkVersion2(turn.store, args.mount);
    return writeSecret(turn, value, guard, {
      looksFirst: Boolean(settings || Number(guard.options.cas) || turn.entry.isContested),
      dataOver: (current) => (adopts && current.data) || { ...othersIn(turn, current), ...value },
      signFor(current) {
        const spared = current
          ? Object.keys(othersIn(turn, current)).filter((field) => !Object.hasOwn(value, field))
          : [];
        hasExisted = !current || Object.keys(current.data ?? {}).length > spared.length;
        return turn.signFor(current, spared);
      },
      // Settings go first. If they failed after the value, the resource would be tainted, and its value written twice.
      prepare: async () => settings && storeSettings(holding, turn, settings),
    });
  });
  const written = await finishing(holding, args, writing);
  if (hasExisted) {
    const detail = `${holding.path} existed before this resource, which has taken it over at version ${written.version}.`;
    context.warn("The secret already existed", `${detail} To take a secret over without writing it, import it.`);
  }
  return written;
}

/** Writes over the resource's own secret. Gives undefined if it turns out that nothing calls for that. */
export async function writeAgain(args: SecretArguments, prior: SecretState, context: Context, hasMoved: boolean) {
  const holding = holdingOf(context, args);
  const [othersIn, value, seen] = [heldFields(context, holding, prior), valueIn(args), seenIn(prior)];
  // With disable_read, hashicorp/vault recorded no version. Then none can be told to be somebody else's.
  const guard = {
    own: holding.notes.seen?.version ?? prior.version ?? 0,
    cas: prior.version === null ? null : args.cas,
    options: withoutNulls(args.options),
  };
  const sawDeleted = holding.notes.deleted && !hasMoved;
  let isWritten = true;

  function dataOver(turn: Turn, current: Version): JsonObject | undefined {
    const others = othersIn(turn, current);
    const data = { ...others, ...value };
    if (!current.data) return data;
    const isThere = holds(current.data, data);
    isWritten = argumentsCallForWrite(prior, args) || (args.track_value && !isThere);
    if (!isWritten) return undefined;
    const isNamed = current.version === Number(guard.options.cas ?? args.cas ?? 0);
    if (seen && (sawDeleted || !isUntouchedSince(turn, seen)) && !isThere && !isNamed) throw changedSincePlan(holding);
    return data;
  }

  const writing = take(holding, { isTakingOver: false, fields: Object.keys(value) }, async (turn) => {
    await checkVersion2(turn.store, args.mount);
    return writeSecret(turn, value, guard, {
      looksFirst: true,
      dataOver: (current) => dataOver(turn, current),
      signFor(current) {
        if (current) warnOfOverwritten(context, holding, current, value);
        return turn.signFor(current);
      },
    });
  });
  const written = await finishing(holding, args, writing);
  if (isWritten) holding.notes.seen = undefined;
  return isWritten ? written : undefined;
}

function warnOfOverwritten(context: Context, holding: Holding, current: Version, value: JsonObject): void {
  const labelled = Object.entries(othersFields(holding, current, new Set()));
  const fields = labelled.flatMap(([field, content]) =>
    sameJson(member(value, field) ?? content, content) ? [] : JSON.stringify(field),
  );
  if (fields.length === 0) return;
  context.warn(
    "Another resource's field is overwritten",
    `This resource's value has ${fields.join(" and ")}, which another resource manages in ${holding.path}. Take it ` +
      "out of one of them. What it held is in the secret's history.",
  );
}
