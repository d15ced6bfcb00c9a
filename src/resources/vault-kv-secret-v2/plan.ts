import type { Hold } from "../../attributes/vault/custody/board.ts";
import { holdingOf, spotOf } from "../../attributes/vault/custody/holding.ts";
import { intendToHold, intendToLeave } from "../../attributes/vault/custody/intents.ts";
import { othersFields } from "../../attributes/vault/custody/let-go.ts";
import { notesOf } from "../../attributes/vault/custody/notes.ts";
import { knownAddress, planPlace } from "../../attributes/vault/custody/placing.ts";
import type { JsonObject } from "../../common/json.ts";
import {
  type Adjustment,
  AttributeFailure,
  isKnown,
  type Proposal,
  type ResourceContext,
  UNKNOWN,
} from "../../core/index.ts";
import type { Services } from "../../define.ts";
import { holds, parseSecret } from "../../vault/kv/values.ts";
import type { Stamp } from "../../vault/kv/version-stamp.ts";
import { readVersion } from "../../vault/kv/versions.ts";
import type { Schema, SecretArguments, SecretState } from "./schema.ts";

type Context = ResourceContext<Services>;
type Wanted = Pick<Proposal<Schema>["config"], "data_json" | "data_json_wo" | "data_json_wo_version">;

export const hasValue = ({ data_json, data_json_wo }: Wanted) => data_json !== null || data_json_wo !== null;

function checkHasValue(wanted: Wanted): void {
  if (hasValue(wanted)) return;
  const detail =
    "Set data_json_wo, which keeps it out of the state, or data_json. Only an imported secret needs neither.";
  throw new AttributeFailure("data_json_wo", "A new secret needs a value", detail);
}

export function valueIn(args: SecretArguments): JsonObject {
  checkHasValue(args);
  return parseSecret(args.data_json ?? args.data_json_wo ?? "");
}

/** The version that the state last heard of. */
export function stampIn({ metadata }: SecretState): Stamp | undefined {
  const version = Number(metadata?.version);
  return version > 0 ? { version, created: metadata?.created_time || null } : undefined;
}

/** The version that the plan saw. */
export const seenIn = (state: SecretState) => (state.disable_read ? undefined : stampIn(state));

/**
 * Whether the arguments call for a new version, whatever Vault holds. `data_json` must be the planned one, which is
 * the stored text as long as its meaning is the same. Anything unknown may call for one.
 */
export function argumentsCallForWrite(prior: SecretState, wanted: Wanted): boolean {
  const versionChanged =
    wanted.data_json_wo !== null && (wanted.data_json_wo_version ?? 0) !== (prior.data_json_wo_version ?? 0);
  return hasValue(wanted) && (wanted.data_json !== prior.data_json || versionChanged);
}

export const callsForWrite = (prior: SecretState, wanted: Wanted, context: Context) =>
  argumentsCallForWrite(prior, wanted) || (hasValue(wanted) && notesOf(context).deleted === true);

async function trackingMayWrite({ config, changed }: Proposal<Schema>, prior: SecretState, context: Context) {
  const value = config.data_json ?? config.data_json_wo;
  if (config.track_value === false || value === null) return false;
  // Apply compares again and may find a difference by then, so no planned update can promise to keep the version.
  if (changed.length > 0 || !isKnown(value) || !context.provider.isVaultKnown) return true;
  const holding = holdingOf(context, prior);
  const current = await readVersion(holding.store, prior);
  return !holds(current.data, { ...othersFields(holding, current, new Set()), ...parseSecret(value) });
}

function holdOf({ data_json, data_json_wo }: Wanted, isWritten: boolean): Hold {
  const value = data_json ?? data_json_wo;
  return { isWritten, has: (field) => typeof value !== "string" || Object.hasOwn(parseSecret(value), field) };
}

async function intendToArrive({ config }: Proposal<Schema>, context: Context): Promise<void> {
  const address = knownAddress(config);
  if (address) await intendToHold(context, spotOf(address), { ...holdOf(config, true), arrives: true });
}

export function planDelete(prior: SecretState, context: Context): Promise<void> {
  const seen = stampIn(prior);
  return intendToLeave(context, spotOf(prior), { value: seen && { ...seen, name: prior.name, recipe: null } });
}

export async function plan(proposal: Proposal<Schema>, context: Context): Promise<Adjustment<Schema>> {
  const { config, prior, planned, changed } = proposal;
  if (!prior) {
    checkHasValue(config);
    return intendToArrive(proposal, context).then(() => ({}));
  }
  const { replace, mayMove } = planPlace(context, prior, planned);
  if (replace.length > 0 || mayMove) await intendToArrive(proposal, context);
  if (replace.length > 0) return planDelete(prior, context).then(() => ({ replace }));

  const wanted: Wanted = { ...planned, data_json_wo: config.data_json_wo };
  const mayWrite =
    mayMove || callsForWrite(prior, wanted, context) || (await trackingMayWrite(proposal, prior, context));
  await intendToHold(context, spotOf(prior), holdOf(config, mayWrite));
  if (mayWrite) {
    // Whatever waits for `id` must not try to read a deleted secret during the plan.
    const absent = (mayMove || notesOf(context).deleted) && { id: UNKNOWN };
    // A stored 0 may be how hashicorp/vault wrote "none", so it stays only until it would matter.
    const unguarded = config.cas === null && { cas: null };
    return {
      replace,
      set: { version: UNKNOWN, metadata: UNKNOWN, ...absent, ...(mayMove && { path: UNKNOWN }), ...unguarded },
    };
  }
  const relabelled =
    changed.includes("custom_metadata") && !(isKnown(planned.custom_metadata) && planned.custom_metadata.length === 0);
  return { replace, set: relabelled ? { metadata: UNKNOWN } : {} };
}
