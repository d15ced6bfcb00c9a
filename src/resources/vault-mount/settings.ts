import { withoutNulls } from "../../attributes/vault/kv-values.ts";
import { type JsonObject, member, sameJson } from "../../common/json.ts";
import { isKnown, mapValues, type Planning } from "../../core/index.ts";
import { textMapAt } from "../../vault/kv/metadata.ts";
import { numberAt, textAt, textsAt } from "../../vault/requests.ts";
import { listSettings, type MountArguments, type MountState } from "./schema.ts";

export const isKv = (type: unknown) => type === "kv" || type === "kv-v1" || type === "kv-v2";

/** The KV version that a type and its options ask for. A plain `kv` is made as version 1, but may be upgraded. */
export function kvVersionOf({ type, options }: Planning<Pick<MountArguments, "type" | "options">>) {
  if (type === "kv-v1" || type === "kv-v2") return type.slice(-1);
  return (type === "kv" && isKnown(options) && options?.version) || undefined;
}

/** The settings that can be changed later, as Vault's API names them. What is unset is empty. */
function tunable(args: MountArguments | MountState): JsonObject {
  return {
    default_lease_ttl: `${args.default_lease_ttl_seconds ?? 0}s`,
    max_lease_ttl: `${args.max_lease_ttl_seconds ?? 0}s`,
    listing_visibility: args.listing_visibility,
    identity_token_key: args.identity_token_key,
    plugin_version: args.plugin_version ?? "",
    ...mapValues(listSettings, (_, name) => args[name as keyof typeof listSettings] ?? []),
  };
}

export function mountRequest(args: MountArguments): JsonObject {
  const { type, description, local, external_entropy_access } = args;
  const given = Object.entries(tunable(args)).filter(([, value]) => String(value) !== "");
  return {
    type,
    description,
    local,
    external_entropy_access,
    seal_wrap: args.seal_wrap ?? false,
    options: withoutNulls(args.options),
    config: { ...Object.fromEntries(given), force_no_cache: args.force_no_cache ?? false },
  };
}

/** Only what changes, since servers refuse settings that their edition lacks. */
export function tuneRequest(args: MountArguments, prior: MountState): JsonObject {
  const settingsOf = (mount: MountArguments | MountState, options: JsonObject) => {
    const version = kvVersionOf(mount);
    return { ...tunable(mount), description: mount.description, options: { ...options, ...(version && { version }) } };
  };
  const before = settingsOf(prior, withoutNulls(prior.options));
  // Vault merges options, and removes those that are empty.
  const { version: _, ...removable } = withoutNulls(prior.options);
  const after = settingsOf(args, { ...mapValues(removable, () => ""), ...withoutNulls(args.options) });
  return Object.fromEntries(Object.entries(after).filter(([name, value]) => !sameJson(value, member(before, name))));
}

/** Vault reports `kv-v2` as `kv` with a version among its options. The state keeps the user's way of saying it. */
function engineIn(described: JsonObject, state: MountArguments | MountState | undefined) {
  const actual = { type: textAt(described, "type") ?? "", options: textMapAt(described, "options") };
  const version = kvVersionOf(actual) ?? "1";
  if (!state || !isKv(state.type) || !isKv(actual.type) || version !== (kvVersionOf(state) ?? version)) return actual;
  const { version: _, ...others } = actual.options;
  const options = state.options?.version ? actual.options : others;
  return { type: state.type, options: sameJson(options, withoutNulls(state.options)) ? state.options : options };
}

export function stateIn(described: JsonObject, state: MountArguments | MountState | undefined) {
  const config = member(described, "config") ?? {};
  return {
    ...engineIn(described, state),
    accessor: textAt(described, "accessor") ?? "",
    description: textAt(described, "description") ?? "",
    local: described.local === true,
    seal_wrap: described.seal_wrap === true,
    external_entropy_access: described.external_entropy_access === true,
    default_lease_ttl_seconds: numberAt(config, "default_lease_ttl"),
    max_lease_ttl_seconds: numberAt(config, "max_lease_ttl"),
    force_no_cache: member(config, "force_no_cache") === true,
    listing_visibility: textAt(config, "listing_visibility") ?? "",
    identity_token_key: textAt(config, "identity_token_key") ?? "",
    ...mapValues(listSettings, (_, name) => textsAt(config, name)),
  };
}
