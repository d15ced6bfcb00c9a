import { importScope, invalidId, placeAttributes } from "../attributes/vault/kv-place.ts";
import { type Arguments, atLeast, type Context, computed, optional, t } from "../core/index.ts";
import { defineResource, type Services } from "../define.ts";
import { onceVaultIsKnown, storeFor } from "../settings/kv.ts";
import { retentionIn } from "../vault/kv/metadata.ts";
import { checkVersion2 } from "../vault/kv/mount-check.ts";
import { change, readIfThere, type Store } from "../vault/kv/store.ts";
import { cleanPath } from "../vault/paths.ts";

const { mount, namespace } = placeAttributes({ replace: true });

const attributes = {
  mount,
  namespace,
  max_versions: optional(
    t.integer,
    "How many versions each secret keeps, unless its own number is greater. If both are 0, Vault keeps 10.",
    {
      computed: true,
      validators: [atLeast(0)],
    },
  ),
  cas_required: optional(t.bool, "Makes Vault refuse any write without check-and-set.", { computed: true }),
  delete_version_after: optional(t.integer, "Seconds until a new version is deleted. With 0, it never is.", {
    default: 0,
  }),
  id: computed(t.string, "The path in Vault's API: `<mount>/config`."),
};

const ID_FORMAT = "<mount>/config";
const configPath = (mount: string) => cleanPath(`${mount}/config`);

async function readRetention(store: Store, path: string) {
  const config = await readIfThere(store, path);
  return config && retentionIn(config, path);
}

async function write(args: Arguments<typeof attributes>, context: Context<Services>) {
  const { max_versions, cas_required, delete_version_after } = args;
  const store = storeFor(context, args);
  const path = configPath(args.mount);
  await checkVersion2(store, args.mount);
  // What the user leaves open keeps the mount's value.
  const current = max_versions === null || cas_required === null ? await readRetention(store, path) : undefined;
  const retention = {
    max_versions: max_versions ?? current?.max_versions ?? 0,
    cas_required: cas_required ?? current?.cas_required ?? false,
    delete_version_after,
  };
  await change(store, "PUT", path, retention);
  return retention;
}

export const vaultKvSecretBackendV2 = defineResource({
  name: "vault_kv_secret_backend_v2",
  description: "The settings of a KV version 2 mount, for all its secrets. Destroying it leaves them as they are.",
  attributes,
  identity: ["mount", "namespace"],
  import: {
    format: ID_FORMAT,
    parse(id, context) {
      const [, mount] = /^(.+)\/config$/s.exec(cleanPath(id)) ?? [];
      if (!mount) throw invalidId(ID_FORMAT);
      return { ...importScope(context), mount };
    },
  },
  create: async (args, context) => ({ id: configPath(args.mount), ...(await write(args, context)) }),
  async update(args, _, context) {
    await write(args, context);
    return {};
  },
  read: onceVaultIsKnown(async (state, context) => {
    const retention = await readRetention(storeFor(context, state), configPath(state.mount));
    return retention ? { id: state.id ?? configPath(state.mount), ...retention } : null;
  }),
});
