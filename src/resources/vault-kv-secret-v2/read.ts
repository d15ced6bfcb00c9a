import { holdingOf } from "../../attributes/vault/custody/holding.ts";
import { flatten } from "../../attributes/vault/scope.ts";
import type { ResourceContext } from "../../core/index.ts";
import type { Services } from "../../define.ts";
import { WHOLE } from "../../vault/kv/ledger.ts";
import { readSettings } from "../../vault/kv/metadata.ts";
import { ownerOf } from "../../vault/kv/owners.ts";
import { readVersion } from "../../vault/kv/versions.ts";
import { warnOfDrift } from "./drift.ts";
import type { SecretState } from "./schema.ts";

/** The current version, with a warning if it has no value. Null if the secret is gone, and undefined if it is not read. */
export async function readCurrent(state: SecretState, context: ResourceContext<Services>) {
  const { store, notes, path } = holdingOf(context, state);
  if (state.disable_read) {
    notes.deleted = undefined;
    return undefined;
  }
  const importing = state.id === null;
  const current = await readVersion(store, state, { needsMount: importing });
  if (importing ? !current.data : current.version === 0 && !current.isUnmounted) return null;
  if (importing) notes.owner = ownerOf(current.labels, WHOLE);

  // A deleted secret stays in the state, so that destroying it with delete_all_versions still removes its history.
  notes.deleted = current.data ? undefined : true;
  // So does one whose mount is missing: created anew, it would be written over wherever that mount has gone.
  if (current.isUnmounted) {
    const detail = `No engine is mounted for ${path}. If it has moved, configure its new path, and the secret is found there. Otherwise a configured value is written again.`;
    context.warn("The secret's mount is gone", detail);
  } else if (!current.data) {
    const detail = `Version ${current.version} of ${path} was deleted outside Terraform. A configured value is written again.`;
    context.warn("The secret is deleted", detail);
  }
  return current;
}

export async function read(
  state: SecretState,
  context: ResourceContext<Services>,
): Promise<Partial<SecretState> | null> {
  const holding = holdingOf(context, state);
  const { store, path } = holding;
  const current = await readCurrent(state, context);
  if (!current) return current === null ? null : {};
  if (current.isUnmounted) return { custom_metadata: [] };
  if (current.data && !state.track_value) await warnOfDrift(holding, state, current);

  const settings = state.custom_metadata.length > 0 ? await readSettings(store, state) : undefined;
  return {
    id: state.id ?? path,
    path: state.path ?? path,
    version: state.version ?? current.version,
    metadata: flatten(current.metadata),
    data: {},
    ...(settings && { custom_metadata: [settings] }),
  };
}

/** Mends what hashicorp/vault stored, which is told by its lack of a `version`. */
export function normalize(state: SecretState): Partial<SecretState> {
  // Its 4.x releases left the whole value in `data`.
  if (state.version !== null) return { data: {} };
  // It stored a removed `data_json` as "", and `options = {}` as null. The empty map can stand for both.
  const mended = { data: {}, data_json: state.data_json || null, options: state.options ?? {} };
  const seen = Number(state.metadata?.version);
  if (!(seen > 0)) return mended;
  // It stored a block whether or not one was configured, and a plan cannot keep a block that is not.
  const configured = state.custom_metadata.filter(({ data, ...retention }) =>
    [...Object.values(retention), Object.keys(data).length].some(Boolean),
  );
  return { ...mended, version: seen, custom_metadata: configured };
}
