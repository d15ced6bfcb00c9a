// What the resources share that name a secret by one path, and keep its value in the state.
import { type JsonObject, stringifyJson } from "../../common/json.ts";
import { AttributeFailure, type Context, computed, optional, required, t, type Validator } from "../../core/index.ts";
import type { Services } from "../../define.ts";
import { vaultPath } from "../../settings/vault-path.ts";
import { importScope } from "./kv-place.ts";
import { isRoundedForm, secretJson } from "./kv-values.ts";
import { flatten, namespaceAttribute } from "./scope.ts";

/** `clean` gives the form in which two paths of one secret are equal. */
type Clean = (path: string) => string;

export const storedSecretAttributes = (path: string, clean: Clean, ...valueRules: Validator<string>[]) => ({
  path: required(vaultPath, path, { replace: true, equal: (a, b) => clean(a) === clean(b) }),
  namespace: namespaceAttribute({ replace: true }),
  // Terraform writes a sensitive argument as null in a block that it generates, so it cannot be a required one.
  data_json: optional(
    secretJson,
    "The value, **which is stored in the state**. A new secret needs it. Without it, a secret keeps the value it has.",
    { computed: true, sensitive: true, equal: isRoundedForm, validators: valueRules },
  ),
  id: computed(t.string, "The same as `path`."),
  data: computed(t.map(t.string), "The value as a map, in which anything but a string is JSON.", { sensitive: true }),
});

export const storedSecretImport = (clean: Clean) => ({
  format: "<mount>/<name>",
  parse: (id: string, context: Context<Services>) => ({ ...importScope(context), path: clean(id) }),
});

export function checkCanCreate({ prior, unset }: { readonly prior: unknown; readonly unset: readonly string[] }): void {
  if (prior || !unset.includes("data_json")) return;
  const detail = "Set data_json. Only a secret that exists, such as an imported one, can go without it.";
  throw new AttributeFailure("data_json", "A new secret needs a value", detail);
}

export const storedForms = (value: JsonObject) => ({ data_json: stringifyJson(value), data: flatten(value) });
