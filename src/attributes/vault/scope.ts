// The arguments that say where in Vault a type acts.
import { type JsonObject, stringifyJson } from "../../common/json.ts";
import { mapValues, optional, rule, t } from "../../core/index.ts";
import { vaultPath } from "../../settings/vault-path.ts";

const namespacePath = t.where(
  vaultPath,
  rule("have no slash at either end", (text) => !/^\/|\/$/.test(text)),
);

export const namespaceAttribute = ({ replace }: { replace: boolean }) =>
  optional(namespacePath, "The Vault namespace, below the provider's.", { replace });

/** What every ephemeral resource that asks Vault takes. */
export const ephemeralScope = {
  namespace: namespaceAttribute({ replace: false }),
  mount_id: optional(
    t.string,
    "Never sent. Set it to the `id` of a resource that must exist first, or the `version` of one that writes the secret, and the read waits for that.",
  ),
};

/** An object as a map of strings: strings as they are, and other values as JSON. */
export function flatten(object: JsonObject): Record<string, string> {
  return mapValues(object, (value) => (typeof value === "string" ? value : stringifyJson(value)));
}
