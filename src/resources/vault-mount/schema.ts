import { samePath } from "../../attributes/vault/kv-place.ts";
import { sameEntries } from "../../attributes/vault/kv-values.ts";
import { namespaceAttribute } from "../../attributes/vault/scope.ts";
import { type Arguments, computed, optional, required, rule, type State, t } from "../../core/index.ts";
import { vaultPath } from "../../settings/vault-path.ts";

const unsetIfEmpty = { emptyIsUnset: true };
const chosenByVault = { computed: true };
const names = t.list(t.string);

/** Settings that are lists, and have the same name in Vault's API. */
export const listSettings = {
  audit_non_hmac_request_keys: optional(names, "Keys of requests that audit logs show in the clear.", chosenByVault),
  audit_non_hmac_response_keys: optional(names, "Keys of responses that audit logs show in the clear.", chosenByVault),
  passthrough_request_headers: optional(names, "Request headers that Vault passes to the engine.", unsetIfEmpty),
  allowed_response_headers: optional(names, "Response headers that the engine may set.", unsetIfEmpty),
  delegated_auth_accessors: optional(
    names,
    "Accessors of the auth mounts that the engine may log in to.",
    unsetIfEmpty,
  ),
  allowed_managed_keys: optional(t.set(t.string), "The managed keys that the engine may use.", unsetIfEmpty),
};

/** Vault lets the type win, and says nothing. */
const fitsType = rule<Readonly<Record<string, string | null>>>(
  "have no other `version` than the one that a `type` of `kv-v1` or `kv-v2` names",
  ({ version }, { find }) =>
    find("type").every(
      ({ effective: type }) => !version || (type !== "kv-v1" && type !== "kv-v2") || type === `kv-v${version}`,
    ),
);

export const attributes = {
  path: required(vaultPath, "Where to mount the engine. Changing it moves the mount with its secrets.", {
    equal: samePath,
  }),
  namespace: namespaceAttribute({ replace: true }),
  type: required(t.string, 'The engine, such as `kv`. `kv-v2` is short for `kv` with `options = { version = "2" }`.', {
    replace: true,
  }),
  description: optional(t.string, "A note for people.", { default: "" }),
  options: optional(t.map(t.nullable(t.string)), "The engine's own options.", {
    ...unsetIfEmpty,
    equal: sameEntries,
    validators: [fitsType],
  }),
  default_lease_ttl_seconds: optional(
    t.integer,
    "The usual life of a lease. With 0, the server decides.",
    chosenByVault,
  ),
  max_lease_ttl_seconds: optional(t.integer, "The longest life of a lease. With 0, the server decides.", chosenByVault),
  listing_visibility: optional(t.string, "`unauth` shows the mount in the UI before login, and `hidden` does not.", {
    default: "",
  }),
  plugin_version: optional(t.string, "The version of the engine's plugin. It is not refreshed.", unsetIfEmpty),
  identity_token_key: optional(t.string, "The key that signs the plugin's identity tokens (Vault Enterprise).", {
    default: "",
  }),
  ...listSettings,
  force_no_cache: optional(t.bool, "Turns caching off. Vault takes it only when mounting.", chosenByVault),
  local: optional(t.bool, "Keeps the mount from being replicated.", { default: false, replace: true }),
  seal_wrap: optional(t.bool, "Has the seal encrypt the mount's values too.", { computed: true, replace: true }),
  external_entropy_access: optional(t.bool, "Lets the engine use the external source of entropy.", {
    default: false,
    replace: true,
  }),
  id: computed(t.string, "The same as `path`."),
  accessor: computed(t.string, "Vault's name for the mount, which stays when it moves."),
};

type Schema = typeof attributes;
export type MountArguments = Arguments<Schema>;
export type MountState = State<Schema>;
