import { reallyReplaced } from "../../attributes/vault/kv-place.ts";
import { storeFor } from "../../attributes/vault/kv-store.ts";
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
import { readVersion } from "../../vault/kv/versions.ts";
import { DELETED, type Schema, type SecretState } from "./schema.ts";

type Wanted = Pick<Proposal<Schema>["config"], "data_json" | "data_json_wo" | "data_json_wo_version">;

/**
 * Whether the arguments call for a new version, whatever Vault holds. `data_json` must be the planned one, which is
 * the stored text as long as its meaning is the same. Anything unknown may call for one.
 */
export function callsForWrite(
  prior: SecretState,
  wanted: Wanted,
  { private: notes }: ResourceContext<Services>,
): boolean {
  if (wanted.data_json === null && wanted.data_json_wo === null) return false;
  const versionChanged =
    wanted.data_json_wo !== null && (wanted.data_json_wo_version ?? 0) !== (prior.data_json_wo_version ?? 0);
  return wanted.data_json !== prior.data_json || versionChanged || notes.get(DELETED) === true;
}

async function trackingMayWrite(
  { config, changed }: Proposal<Schema>,
  prior: SecretState,
  context: ResourceContext<Services>,
) {
  const value = config.data_json ?? config.data_json_wo;
  if (config.track_value === false || value === null) return false;
  // Apply compares again and may find a difference by then, so no planned update can promise to keep the version.
  if (changed.length > 0 || !isKnown(value) || !context.provider.isVaultKnown) return true;
  return !holds((await readVersion(storeFor(context, prior), prior)).data, parseSecret(value));
}

export async function plan(
  proposal: Proposal<Schema>,
  context: ResourceContext<Services>,
): Promise<Adjustment<Schema>> {
  const { config, prior, planned, changed } = proposal;
  if (!prior) {
    if (config.data_json !== null || config.data_json_wo !== null) return {};
    const detail =
      "Set data_json_wo, which keeps it out of the state, or data_json. Only an imported secret needs neither.";
    throw new AttributeFailure("data_json_wo", "A new secret needs a value", detail);
  }
  const replace = reallyReplaced(proposal.replace, prior, planned);
  const wanted: Wanted = { ...planned, data_json_wo: config.data_json_wo };
  if (callsForWrite(prior, wanted, context) || (await trackingMayWrite(proposal, prior, context))) {
    // Whatever waits for `id` must not try to read a deleted secret during the plan.
    const absent = context.private.get(DELETED) === true && { id: UNKNOWN };
    // A stored 0 may be how hashicorp/vault wrote "none", so it stays only until it would matter.
    const unguarded = config.cas === null && { cas: null };
    return { replace, set: { version: UNKNOWN, metadata: UNKNOWN, ...absent, ...unguarded } };
  }
  const relabelled =
    changed.includes("custom_metadata") && !(isKnown(planned.custom_metadata) && planned.custom_metadata.length === 0);
  return { replace, set: relabelled ? { metadata: UNKNOWN } : {} };
}
