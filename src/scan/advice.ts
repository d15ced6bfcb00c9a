// The way to get each kind of secret out of a state.
import { PRIVATE_STATE } from "./secrets.ts";
import { definitionOf, hasEphemeral, targetOf } from "./served.ts";
import type { Instance } from "./state.ts";

export const OUTPUT_ADVICE = "Remove the output, and let whatever reads it read Vault.";
export const CHECK_ADVICE = "Take the value out of the condition's error_message.";
export const KEY_ADVICE = "Use something else as the for_each key.";

/** A state has every attribute of a type, so it shows other providers' write-only arguments too. */
function writeOnlyAdvice(instance: Instance, attribute: string): string | undefined {
  const name = `${attribute === "data" ? "data_json" : attribute}_wo`;
  const exists = [instance.attributes, definitionOf(instance)?.attributes ?? {}].some((all) =>
    Object.hasOwn(all, name),
  );
  return exists ? `Pass it to ${name} instead.` : undefined;
}

export function copyAdvice(instance: Instance, attribute: string): string {
  if (instance.doomed === "deposed") return "Apply, which destroys this left-over object.";
  if (instance.isData) return "A data source stores all that it reads. Use an ephemeral resource, or remove it.";
  return writeOnlyAdvice(instance, attribute) ?? "Use a write-only argument, or let its consumer read Vault.";
}

export function secretAdvice(instance: Instance, attribute: string): string {
  const { type, isData, doomed } = instance;
  if (doomed === "deposed") return copyAdvice(instance, attribute);
  if (attribute === PRIVATE_STATE) return "Its move is unfinished. Apply, which stores it in Vault.";
  if (attribute.endsWith("url")) return "Take the password out of the URL.";
  if (isData && hasEphemeral(type)) return `Use the ephemeral ${type} instead.`;
  if (isData) return "Use an ephemeral resource instead. vault_generic_secret reads any path.";
  const target = targetOf(type);
  if (target) return `Move it to a ${target.name}: scan --hcl --mount NAME writes the blocks.`;
  if (type.startsWith("random_"))
    return "Store it with value_wo of a vault_kv_secret_field, then remove this resource.";
  const writeOnly = writeOnlyAdvice(instance, attribute);
  if (writeOnly) return writeOnly;
  if (type === "vault_generic_secret")
    return "On a version 2 mount, move it to a vault_kv_secret_v2 with data_json_wo.";
  if (type === "vault_kv_secret")
    return "Keep it on a version 2 mount instead, in a vault_kv_secret_v2 with data_json_wo.";
  // The ephemeral resource of this name is no substitute: it writes at every plan, and what this one wrote is deleted.
  if (type === "vault_generic_endpoint")
    return "Forget it with a removed block that has destroy = false, and write the value outside Terraform.";
  if (hasEphemeral(type)) return `Use the ephemeral ${type} instead.`;
  return "Use a write-only argument or an ephemeral resource, if hashicorp/vault has one for it.";
}
