// Hands each call to vault_kv_secret_v2's handlers or to vault_kv_secret's, whichever fit the mount.
import { type CustodyContext, spotOf } from "../../attributes/vault/custody/holding.ts";
import { vacate } from "../../attributes/vault/custody/moving.ts";
import { forgetAll, notesOf } from "../../attributes/vault/custody/notes.ts";
import { checkImported } from "../../attributes/vault/custody/placing.ts";
import { refreshing } from "../../attributes/vault/custody/refresh.ts";
import { flatten } from "../../attributes/vault/scope.ts";
import { checkCanCreate, storedSecretImport } from "../../attributes/vault/stored-secret.ts";
import { type Adjustment, type ApplyContext, type Planning, type Proposal, UNKNOWN } from "../../core/index.ts";
import { defineResource, type Services } from "../../define.ts";
import type { Location } from "../../vault/kv/mount-check.ts";
import { cleanPath, cleanWholePath } from "../../vault/paths.ts";
import * as unversioned from "../vault-kv-secret/handlers.ts";
import { removalOf, remove as removeSecret } from "../vault-kv-secret-v2/apply.ts";
import { planDelete } from "../vault-kv-secret-v2/plan.ts";
import { attributes, type GenericArguments, type GenericState, type Schema } from "./schema.ts";
import * as versioned from "./versioned.ts";
import { lookUp, remember, type Whereabouts, whereaboutsOf } from "./whereabouts.ts";

type Context = ApplyContext<Schema, Services>;

/** Other engines add to what was written, or answer a read with something else altogether. */
const asUnversioned = <A extends Planning<GenericArguments>>(args: A, { isKv }: Location) => ({
  ...args,
  isBlind: args.disable_read !== false || !isKv,
});

const secretOf = (state: GenericState, { place, stamp }: Whereabouts) =>
  place ? versioned.asSecret(state, place, stamp) : null;

function planLeaving(state: GenericState, from: Whereabouts, context: CustodyContext): Promise<void> {
  const secret = secretOf(state, from);
  return secret ? planDelete(secret, context) : unversioned.planPresent(state, { leaves: true }, context);
}

async function planArrival(proposal: Proposal<Schema>, to: Location, context: CustodyContext): Promise<void> {
  // A replacement that lacks a value is refused in its second plan.
  if (proposal.unset.includes("data_json")) return;
  if (to.place) await versioned.plan(proposal, null, to.place, context);
  else await unversioned.planArrival(asUnversioned(proposal.planned, to), context);
}

async function plan(proposal: Proposal<Schema>, context: CustodyContext): Promise<Adjustment<Schema>> {
  const { prior, planned, changed, replace } = proposal;
  checkCanCreate(proposal);
  if (!prior) return planArrival(proposal, await lookUp(planned, context), context).then(() => ({}));
  checkImported(context, cleanPath(prior.path), replace);
  const from = await whereaboutsOf(prior, context);
  const to = replace.length > 0 ? await lookUp(planned, context) : from;
  const secret = secretOf(prior, from);
  // Apply plans again, knowing more, and must not turn the update that was approved into a replacement.
  const leavesVersion2 = to.isDescribed && !to.place && context.provider.run.hasRefreshed;
  if (secret && !leavesVersion2) {
    return versioned.plan(proposal, secret, to.place ?? { mount: UNKNOWN, name: UNKNOWN }, context);
  }
  if (replace.length === 0) await unversioned.planPresent(prior, { leaves: false }, context);
  else await planLeaving(prior, from, context).then(() => planArrival(proposal, to, context));
  return { set: changed.includes("data_json") ? { data: UNKNOWN } : {} };
}

async function writeUnversioned(args: GenericArguments, prior: GenericState | null, to: Location, context: Context) {
  const written = await unversioned.write(asUnversioned(args, to), prior && asUnversioned(prior, to), context);
  remember(context, undefined);
  const answer = to.isKv || args.disable_read ? undefined : await unversioned.readIfPossible(args, context);
  return { id: cleanPath(args.path), data: answer ? flatten(answer) : written.data };
}

async function create(args: GenericArguments, context: Context) {
  forgetAll(notesOf(context));
  const to = await lookUp(args, context);
  return to.place ? versioned.apply(args, to.place, null, context) : writeUnversioned(args, null, to, context);
}

async function change(args: GenericArguments, prior: GenericState, context: Context) {
  const from = await whereaboutsOf(prior, context);
  const secret = secretOf(prior, from);
  if (!secret) return writeUnversioned(args, prior, from, context);
  // The plan leaves the id open where it cannot be sure of the place.
  const to = context.planned.id === UNKNOWN ? await lookUp(args, context) : from;
  if (to.place) return versioned.apply(args, to.place, secret, context);
  const results = await writeUnversioned(args, null, to, context);
  await vacate(context, secret, unversioned.spotOf(args), removalOf(secret, context));
  forgetAll(notesOf(context));
  return results;
}

async function update(args: GenericArguments, prior: GenericState, context: Context): Promise<Partial<GenericState>> {
  notesOf(context).imported = undefined;
  if (context.planned.data !== UNKNOWN) return {};
  const { id, data } = await change(args, prior, context);
  return context.planned.id === UNKNOWN ? { id, data } : { data };
}

async function readUnversioned(state: GenericState, context: CustodyContext) {
  return state.disable_read ? {} : unversioned.read(state, context);
}

export const vaultGenericSecret = defineResource({
  name: "vault_generic_secret",
  description:
    "A secret in a KV mount of either version, or any other path that takes a write. Its value is in the state, and " +
    "a change made in Vault is undone. A `moved` block takes it to `vault_kv_secret_v2`, which can keep the value " +
    "out of the state, or to `vault_kv_secret`.",
  attributes,
  identity: ["path", "namespace"],
  import: storedSecretImport(cleanWholePath),
  upgrades: [({ allow_read, ...rest }) => ({ ...rest, disable_read: allow_read !== true })],
  plan,
  planDelete: async (state, context) => planLeaving(state, await whereaboutsOf(state, context), context),
  create,
  update,

  async read(state, context) {
    const secret = secretOf(state, await whereaboutsOf(state, context));
    if (secret) return refreshing(spotOf, versioned.read)(secret, context);
    return refreshing(unversioned.spotOf, readUnversioned)(state, context);
  },

  async delete(state, context) {
    const from = await whereaboutsOf(state, context);
    const secret = secretOf(state, from);
    return secret ? removeSecret(secret, context) : unversioned.remove(asUnversioned(state, from), context);
  },
});
