import { checkImported } from "../../attributes/vault/custody/placing.ts";
import { refreshing } from "../../attributes/vault/custody/refresh.ts";
import { checkRetyped, refreshRetyped, takeGenericSecret } from "../../attributes/vault/custody/retyping.ts";
import { flatten } from "../../attributes/vault/scope.ts";
import { checkCanCreate, storedSecretAttributes, storedSecretImport } from "../../attributes/vault/stored-secret.ts";
import { rule, type State, UNKNOWN } from "../../core/index.ts";
import { defineResource } from "../../define.ts";
import { parseSecret } from "../../vault/kv/values.ts";
import { cleanPath } from "../../vault/paths.ts";
import { planArrival, planPresent, read, remove, spotOf, write } from "./handlers.ts";

const attributes = storedSecretAttributes(
  "The mount and the secret's path below it.",
  cleanPath,
  rule("have at least one key", (text) => Object.keys(parseSecret(text)).length > 0),
);

export const vaultKvSecret = defineResource({
  name: "vault_kv_secret",
  description:
    "A secret in a KV version 1 mount. Its value is in the state, and a change made in Vault is undone. Version 1 " +
    "keeps no history, so destroying it is final.",
  attributes,
  identity: ["path", "namespace"],
  import: storedSecretImport(cleanPath),
  moveFrom: {
    vault_generic_secret(stored, context) {
      const { path: whole, namespace, data_json } = takeGenericSecret(stored, context);
      const path = cleanPath(whole);
      return { id: path, path, namespace, data_json, data: flatten(parseSecret(data_json ?? "{}")) };
    },
  },

  async plan(proposal, context) {
    const { prior, planned, changed, replace } = proposal;
    checkCanCreate(proposal);
    if (prior) {
      for (const check of [checkImported, checkRetyped]) check(context, spotOf(prior).title, replace);
      await planPresent(prior, { leaves: replace.length > 0 }, context);
    }
    if (!prior || replace.length > 0) await planArrival(planned, context);
    return { set: changed.includes("data_json") ? { data: UNKNOWN } : {} };
  },
  planDelete: (state, context) => planPresent(state, { leaves: true }, context),
  create: async (args, context) => ({ id: cleanPath(args.path), ...(await write(args, null, context)) }),
  update: write,
  read: refreshing(spotOf, (state: State<typeof attributes>, context) => {
    refreshRetyped(context);
    return read(state, context);
  }),
  delete: remove,
});
