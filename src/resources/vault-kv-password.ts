import { checkCharacters, passwordFrom, passwordParameters } from "../attributes/password.ts";
import { defineField, fieldAttributes, fieldNamed, rotationOf } from "../attributes/vault/field/index.ts";
import { Failure } from "../common/failure.ts";
import { isJsonObject, type JsonObject } from "../common/json.ts";
import { computed, type MoveContext, mapValues, t } from "../core/index.ts";

/** Takes over a managed `random_password` or `random_string`, whose older states call `numeric` `number`. */
function moveFromRandom(stored: JsonObject, { warn }: MoveContext) {
  const { result, keepers, numeric, number } = stored;
  if (typeof result !== "string" || result === "") {
    throw new Failure("There is no password to move", "The source has no result in the state.");
  }
  if (isJsonObject(keepers) && Object.keys(keepers).length > 0) {
    const detail = "A change of what they named no longer makes a new password. To get one, change rotation.";
    warn("The keepers were dropped", detail);
  }
  const parameters = mapValues(passwordParameters, (_, name) => stored[name] ?? null);
  return { content: result, state: { ...parameters, numeric: (numeric ?? number) !== false } };
}

export const vaultKvPassword = defineField({
  name: "vault_kv_password",
  description:
    "Makes a password and writes it to one field of a KV version 2 secret, with nothing of it in the state. A " +
    "password that is already there is adopted. Changing `rotation` or the parameters writes a new one in place. A " +
    "`moved` block from a `random_password` or `random_string` takes its value out of the state without changing it.",
  noun: "password",
  attributes: {
    ...fieldAttributes,
    field: fieldNamed("password", "password"),
    ...passwordParameters,
    rotation: rotationOf("password"),
    password_version: computed(t.integer, "A number that changes when the password does. Use it as a `*_wo_version`."),
  },
  validate: (config) => checkCharacters(config),

  recipe: (args) => ({
    ...mapValues(passwordParameters, (_, name) => args[name as keyof typeof passwordParameters]),
    override_special: args.override_special || null,
    rotation: args.rotation,
  }),
  make: (args) => passwordFrom(args),
  // Only an import has no length yet.
  observe: (password, { length }) => ({ length: length ?? [...password].length }),
  generated: {
    counter: "password_version",
    identify: (_, { created, version, field }) => JSON.stringify([created, version, field]),
    showsRecipe: false,
  },

  moveFrom: { random_password: moveFromRandom, random_string: moveFromRandom },
});
