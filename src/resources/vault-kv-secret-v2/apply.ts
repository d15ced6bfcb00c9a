import { holdingOf, spotOf, whereNow } from "../../attributes/vault/custody/holding.ts";
import { letGo, othersFields, type Removal } from "../../attributes/vault/custody/let-go.ts";
import { goesAlong, isAlreadyAt, placeValues, vacate } from "../../attributes/vault/custody/moving.ts";
import { forgetAll, notesOf } from "../../attributes/vault/custody/notes.ts";
import { isSamePlace } from "../../attributes/vault/custody/placing.ts";
import { flatten } from "../../attributes/vault/scope.ts";
import { stringifyJson } from "../../common/json.ts";
import { type ApplyContext, type ResourceContext, type Results, UNKNOWN } from "../../core/index.ts";
import type { Services } from "../../define.ts";
import { textsIn } from "../../vault/kv/field.ts";
import { unlessDenied } from "../../vault/kv/store.ts";
import { isUntouchedSince, look, takeTurn } from "../../vault/kv/turn.ts";
import type { Version } from "../../vault/kv/version-stamp.ts";
import { argumentsCallForWrite, callsForWrite, hasValue, seenIn, stampIn, valueIn } from "./plan.ts";
import type { Schema, SecretArguments, SecretState } from "./schema.ts";
import { updateSettings } from "./settings.ts";
import { writeAgain, writeFirst } from "./write.ts";

type Context = ApplyContext<Schema, Services>;

const versionValues = ({ version, metadata }: Version) => ({ version, metadata: flatten(metadata) });

export async function create(args: SecretArguments, context: Context): Promise<Results<Schema>> {
  forgetAll(notesOf(context));
  return { ...placeValues(args), data: {}, ...versionValues(await writeFirst(args, valueIn(args), context)) };
}

export function removalOf(state: SecretState, context: ResourceContext<Services>): Omit<Removal, "permanently"> {
  const [seen, { deleted }] = [seenIn(state), notesOf(context)];
  return {
    seen,
    isAsPlanned: (turn) => !seen || (!deleted && isUntouchedSince(turn, seen)),
    // A resource that is about to adopt a key here must get it, whichever of the two Terraform runs first.
    release: (current) =>
      textsIn(current).map(([field, content]) => ({ field, content, recipe: null, isUnwanted: false })),
  };
}

export function remove(state: SecretState, context: ResourceContext<Services>): Promise<void> {
  return letGo(context, state, { ...removalOf(state, context), permanently: state.delete_all_versions });
}

/** What the secret holds at its old place, less the fields that other resources will take along themselves. */
async function pickUp(prior: SecretState, context: Context) {
  const holding = holdingOf(context, whereNow(context, prior));
  const current = await takeTurn(holding.store, holding.place, look).catch(unlessDenied);
  const others = current ? othersFields(holding, current, new Set()) : {};
  const own = Object.entries(current?.data ?? {}).filter(([field]) => !Object.hasOwn(others, field));
  return { value: current?.data && Object.fromEntries(own), isUnmounted: current?.isUnmounted };
}

/** The value goes along unless a write is asked for: it may have been generated once, or filled in by hand. */
async function relocate(args: SecretArguments, prior: SecretState, context: Context): Promise<Partial<SecretState>> {
  const isAsked = argumentsCallForWrite(prior, args) || (args.track_value && hasValue(args));
  const old = goesAlong(prior, args) && !isAsked ? await pickUp(prior, context) : undefined;
  const written = await writeFirst(args, old?.value ?? valueIn(args), context, old?.isUnmounted);
  await vacate(context, prior, spotOf(args), removalOf(prior, context));
  Object.assign(notesOf(context), { deleted: undefined, seen: undefined });
  return { ...placeValues(args), ...versionValues(written) };
}

export async function update(
  args: SecretArguments,
  prior: SecretState,
  context: Context,
): Promise<Partial<SecretState>> {
  const notes = notesOf(context);
  const hasMoved = !isSamePlace(prior, args);
  notes.imported = undefined;
  if (hasMoved && !(await isAlreadyAt(context, prior, args, stampIn(prior)))) return relocate(args, prior, context);
  const { id, path } = hasMoved ? placeValues(args) : prior;
  if (hasMoved) context.checkpoint(placeValues(args));

  let { version, metadata } = prior;
  const mayWrite = callsForWrite(prior, args, context) || (args.track_value && hasValue(args));
  if (context.planned.version === UNKNOWN && mayWrite) {
    const written = await writeAgain(args, prior, context, hasMoved);
    if (written) ({ version, metadata } = versionValues(written));
    notes.deleted = undefined;
    context.checkpoint({
      version,
      metadata,
      data_json: args.data_json,
      data_json_wo_version: args.data_json_wo_version,
    });
  }
  const settings = await updateSettings(holdingOf(context, args), args, prior);
  if (settings) {
    const labels = Object.keys(settings.data).length > 0 ? settings.data : null;
    metadata &&= { ...metadata, custom_metadata: stringifyJson(labels) };
  }
  return { id, path, version, metadata };
}
