// In KV version 2, a vault_generic_secret is a vault_kv_secret_v2 under other names. This translates in both directions.
import { type CustodyContext, holdingOf } from "../../attributes/vault/custody/holding.ts";
import { othersFields } from "../../attributes/vault/custody/let-go.ts";
import { flatten } from "../../attributes/vault/scope.ts";
import { storedForms } from "../../attributes/vault/stored-secret.ts";
import { type Adjustment, type ApplyContext, type Planning, type Proposal, UNKNOWN } from "../../core/index.ts";
import type { Services } from "../../define.ts";
import type { Place } from "../../vault/kv/store.ts";
import { holds, parseSecret } from "../../vault/kv/values.ts";
import { type Stamp, stampOf } from "../../vault/kv/version-stamp.ts";
import { cleanPath, cleanWholePath } from "../../vault/paths.ts";
import * as secretV2 from "../vault-kv-secret-v2/apply.ts";
import { plan as planSecret, stampIn } from "../vault-kv-secret-v2/plan.ts";
import { readCurrent } from "../vault-kv-secret-v2/read.ts";
import type { Schema as SecretSchema, SecretState } from "../vault-kv-secret-v2/schema.ts";
import type { GenericArguments, GenericState, Schema } from "./schema.ts";
import { remember } from "./whereabouts.ts";

type Context = ApplyContext<Schema, Services>;

const UNUSED = {
  data_json_wo: null,
  data_json_wo_version: null,
  track_value: false,
  cas: null,
  options: null,
  custom_metadata: [],
} as const;

const NOT_STORED = { id: null, path: null, version: null, metadata: null, data: null } as const;

export function asSecret(state: GenericArguments & { id?: string | null }, place: Place, stamp?: Stamp): SecretState {
  const { namespace, data_json, disable_read, delete_all_versions, id = null } = state;
  const seen = stamp && {
    version: stamp.version,
    metadata: { version: String(stamp.version), created_time: stamp.created ?? "" },
  };
  return { ...UNUSED, ...NOT_STORED, ...place, ...seen, id, namespace, data_json, disable_read, delete_all_versions };
}

/** Unlike a vault_kv_secret_v2, it stores what it finds, so that a change in Vault shows in the plan and is undone. */
export async function read(secret: SecretState, context: CustodyContext): Promise<Partial<GenericState> | null> {
  const current = await readCurrent(secret, context);
  if (current === null) return null;
  remember(context, secret, current?.version ? stampOf(current) : stampIn(secret));
  if (!current?.data) return {};
  const stored = parseSecret(secret.data_json ?? "{}");
  // A key or password that another resource keeps in this secret is no drift, and must not get into the state.
  const others = othersFields(holdingOf(context, secret), current, new Set());
  const isOwn = ([field]: [string, unknown]) => Object.hasOwn(stored, field) || !Object.hasOwn(others, field);
  const value = Object.fromEntries(Object.entries(current.data).filter(isOwn));
  const id = secret.id ?? cleanPath(`${secret.mount}/${secret.name}`);
  // Version 2 rounds long numbers as it reads, which is no change.
  return { id, ...storedForms(holds(value, stored) ? stored : value) };
}

export async function plan(
  { planned, unset }: Proposal<Schema>,
  prior: SecretState | null,
  place: Planning<Place>,
  context: CustodyContext,
): Promise<Adjustment<Schema>> {
  const { namespace, disable_read, delete_all_versions } = planned;
  const data_json = unset.includes("data_json") ? null : planned.data_json;
  const config: Proposal<SecretSchema>["config"] = {
    ...UNUSED,
    ...place,
    namespace,
    data_json,
    disable_read,
    delete_all_versions,
  };
  const proposal = {
    config,
    prior,
    planned: { ...NOT_STORED, ...config, data_json_wo: null },
    unset: [],
    changed: [],
    replace: [],
  };
  const { replace = [], set = {} } = await planSecret(proposal, context);
  return {
    replace: replace.map((name) => (name === "namespace" ? name : "path")),
    set: { ...(set.version === UNKNOWN && { data: UNKNOWN }), ...(set.id === UNKNOWN && { id: UNKNOWN }) },
  };
}

/** Runs one of vault_kv_secret_v2's handlers, and records each step that it reports. */
export async function apply(args: GenericArguments, place: Place, prior: SecretState | null, context: Context) {
  const wanted = asSecret(args, place);
  const id = cleanWholePath(args.path);
  const data = flatten(parseSecret(args.data_json ?? "{}"));
  let reached = prior ?? wanted;
  function note(done: Partial<SecretState>): void {
    reached = { ...reached, ...done };
    remember(context, reached, stampIn(reached));
  }
  const inner: ApplyContext<SecretSchema, Services> = {
    ...context,
    planned: { ...wanted, version: context.planned.data === UNKNOWN ? UNKNOWN : reached.version },
    checkpoint(done) {
      note(done);
      if (done.mount) context.checkpoint({ id, path: args.path, namespace: args.namespace });
      if (done.data_json) context.checkpoint({ data_json: done.data_json, data });
    },
  };
  note({ ...(await (prior ? secretV2.update(wanted, prior, inner) : secretV2.create(wanted, inner))), ...place });
  return { id, data };
}
