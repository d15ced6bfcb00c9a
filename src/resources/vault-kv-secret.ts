import { importScope, samePath } from "../attributes/vault/kv-place.ts";
import { onceVaultIsKnown, storeFor } from "../attributes/vault/kv-store.ts";
import { isRoundedForm, secretJson } from "../attributes/vault/kv-values.ts";
import { flatten, namespaceAttribute } from "../attributes/vault/scope.ts";
import { Failure } from "../common/failure.ts";
import { member, stringifyJson } from "../common/json.ts";
import { type Arguments, type Context, computed, required, rule, t, UNKNOWN } from "../core/index.ts";
import { defineResource, type Services } from "../define.ts";
import { vaultPath } from "../settings/vault-path.ts";
import { vaultSaid } from "../vault/errors.ts";
import { claiming, removing, WHOLE } from "../vault/kv/ledger.ts";
import { change, deletePath, readIfThere } from "../vault/kv/store.ts";
import { parseSecret } from "../vault/kv/values.ts";
import { cleanPath } from "../vault/paths.ts";

const attributes = {
  path: required(vaultPath, "The mount and the secret's path below it.", { replace: true, equal: samePath }),
  namespace: namespaceAttribute({ replace: true }),
  data_json: required(secretJson, "The value, **which is stored in the state**.", {
    sensitive: true,
    equal: isRoundedForm,
    validators: [rule("have at least one key", (text) => Object.keys(parseSecret(text)).length > 0)],
  }),
  id: computed(t.string, "The same as `path`."),
  data: computed(t.map(t.string), "The value as a map, in which anything but a string is JSON.", { sensitive: true }),
};

function explainVersion2(error: unknown): never {
  if (!vaultSaid(error, 404) || !member(error.body, "warnings")) throw error;
  throw new Failure("The mount is KV version 2", "vault_kv_secret needs a version 1 mount. Use vault_kv_secret_v2.");
}

async function write(args: Arguments<typeof attributes>, context: Context<Services>) {
  const store = storeFor(context, args);
  const body = parseSecret(args.data_json);
  const put = () => change(store, "PUT", args.path, body).then(() => ({ version: 0 }), explainVersion2);
  await store.inTurn(args.path, (entry) => claiming(entry, WHOLE, put));
  return { data: flatten(body) };
}

export const vaultKvSecret = defineResource({
  name: "vault_kv_secret",
  description:
    "A secret in a KV version 1 mount. Its value is in the state, and a change made in Vault is undone. Version 1 " +
    "keeps no history, so destroying it is final.",
  attributes,
  identity: ["path", "namespace"],
  import: { format: "<mount>/<name>", parse: (id, context) => ({ ...importScope(context), path: cleanPath(id) }) },

  plan: ({ changed }) => ({ set: changed.includes("data_json") ? { data: UNKNOWN } : {} }),
  create: async (args, context) => ({ id: cleanPath(args.path), ...(await write(args, context)) }),
  update: (args, _, context) => write(args, context),

  read: onceVaultIsKnown(async (state, context) => {
    const value = await readIfThere(storeFor(context, state), state.path).catch(explainVersion2);
    return value
      ? { id: state.id ?? cleanPath(state.path), data_json: stringifyJson(value), data: flatten(value) }
      : null;
  }),

  async delete(state, context) {
    const store = storeFor(context, state);
    await store.inTurn(state.path, (entry) => removing(entry, WHOLE, () => deletePath(store, state.path)));
  },
});
