// The way to get each kind of secret out of a state.
import type { Instance } from "./instance.ts";
import { ephemeralTwin, hasSchema, type Schemas, writeOnlyName, writeOnlyTwin } from "./schemas.ts";
import { PRIVATE_STATE } from "./secrets.ts";
import { definitionOf, hasEphemeral } from "./served.ts";
import { targetOf } from "./targets.ts";

export const OUTPUT_ADVICE = "Remove the output, and let whatever reads it read Vault.";
export const CHECK_ADVICE = "Take the value out of the condition's error_message.";
export const KEY_ADVICE = "Use something else as the for_each key.";

/** `path` may go on into the attribute's value. No name of it is printed unless a schema has that name. */
function writeOnlyAdvice(instance: Instance, path: readonly string[], schemas: Schemas): string | undefined {
  for (let depth = 1; depth <= path.length; depth++) {
    const twin = writeOnlyTwin(schemas, instance, path.slice(0, depth));
    const name = twin && [...path.slice(0, depth - 1), twin.name].join(".");
    if (twin) return `Pass it to ${name} instead${twin.version ? `, with ${twin.version.name}` : ""}.`;
  }
  // A state has every attribute of a type, so it shows the write-only arguments outside blocks even without a schema.
  const name = writeOnlyName(path.join("."));
  const exists = [instance.attributes, definitionOf(instance)?.attributes ?? {}].some((all) =>
    Object.hasOwn(all, name),
  );
  return exists ? `Pass it to ${name} instead.` : undefined;
}

/** An ephemeral resource that has the name of a data source only reads, and so replaces no managed resource. */
function ephemeralAdvice(instance: Instance, schemas: Schemas): string | undefined {
  const fits = instance.isData || !hasSchema(schemas, { ...instance, isData: true });
  const exists = hasEphemeral(instance.type) || ephemeralTwin(schemas, instance);
  return fits && exists ? `Use the ephemeral ${instance.type} instead.` : undefined;
}

export function copyAdvice(instance: Instance, path: readonly string[], schemas: Schemas): string {
  if (instance.doomed === "deposed") return "Apply, which destroys this left-over object.";
  const otherwise = instance.isData
    ? "A data source stores all that it reads. Use an ephemeral resource, or remove it."
    : "Use a write-only argument, or let its consumer read Vault.";
  const ephemeral = ephemeralTwin(schemas, instance) && ephemeralAdvice(instance, schemas);
  return writeOnlyAdvice(instance, path, schemas) ?? ephemeral ?? otherwise;
}

export function secretAdvice(instance: Instance, attribute: string, schemas: Schemas): string {
  const { type, isData, doomed } = instance;
  if (doomed === "deposed") return copyAdvice(instance, [attribute], schemas);
  if (attribute === PRIVATE_STATE) return "Its move is unfinished. Apply, which stores it in Vault.";
  if (/ur[li]$/.test(attribute)) return "Take the password out of the URL.";
  const ephemeral = ephemeralAdvice(instance, schemas);
  if (isData) return ephemeral ?? "Use an ephemeral resource instead. vault_generic_secret reads any path.";
  const target = targetOf(type);
  if (target) return `Move it to a ${target.type}: scan --hcl --mount NAME writes the blocks.`;
  if (type.startsWith("random_"))
    return "Store it with value_wo of a vault_kv_secret_field, then remove this resource.";
  const writeOnly = writeOnlyAdvice(instance, attribute.split("."), schemas);
  if (writeOnly) return writeOnly;
  if (type === "vault_generic_secret")
    return "On a version 2 mount, move it to a vault_kv_secret_v2 with data_json_wo.";
  if (type === "vault_kv_secret")
    return "Keep it on a version 2 mount instead, in a vault_kv_secret_v2 with data_json_wo.";
  // The ephemeral resource of this name is no substitute: it writes at every plan, and what this one wrote is deleted.
  if (type === "vault_generic_endpoint")
    return "Forget it with a removed block that has destroy = false, and write the value outside Terraform.";
  return ephemeral ?? "Use a write-only argument or an ephemeral resource, if hashicorp/vault has one for it.";
}
