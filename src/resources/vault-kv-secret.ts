import { flatten } from "../attributes/vault/scope.ts";
import {
  storedSecretAttributes,
  storedSecretCustody,
  storedSecretImport,
  wholePathPlace,
} from "../attributes/vault/stored-secret.ts";
import { rule } from "../core/index.ts";
import { takeGenericSecret } from "../custody/index.ts";
import { defineResource } from "../define.ts";
import { parseSecret } from "../vault/kv/values.ts";
import { cleanPath } from "../vault/paths.ts";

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
  ...storedSecretCustody(attributes, cleanPath, (values) => wholePathPlace(values, "version 1")),
});
