import { checkCharacters, passwordFrom, passwordParameters } from "../attributes/password.ts";
import { defineGenerated } from "../attributes/vault/field/generated.ts";
import { generatedAttributes, keepersIn } from "../attributes/vault/field/generated-schema.ts";
import { Failure } from "../common/failure.ts";
import type { JsonObject } from "../common/json.ts";
import { BCRYPT_HASH, bcryptHash, bcryptVerifies } from "../common/passwords.ts";
import { computed, mapValues, t } from "../core/index.ts";

const PLACEHOLDERS = ["bcrypt", "bcrypt_hash", "result"];

/** Takes over a managed `random_password` or `random_string`, whose older states call `numeric` `number`. */
function moveFromRandom(stored: JsonObject) {
  const { result, numeric = null, number = null, length = null } = stored;
  if (typeof result !== "string" || result === "") {
    throw new Failure("There is no password to move", "The source has no result in the state.");
  }
  const parameters = {
    ...mapValues(passwordParameters, (_, name) => stored[name] ?? null),
    numeric: numeric ?? number,
  };
  // Up to 3.3.1, an import recorded none. Only `override_special` can be null otherwise.
  const unrecorded = Object.entries(parameters).flatMap(([name, value]) =>
    value === null && (name !== "override_special" || length === null) ? name : [],
  );
  return { content: result, state: { ...(parameters as object), keepers: keepersIn(stored) }, unrecorded };
}

export const vaultKvPassword = defineGenerated({
  name: "vault_kv_password",
  description:
    "Makes a password and writes it to one field of a KV version 2 secret, with nothing of it in the state. A " +
    "password that is already there is adopted. Changing `rotation` or the parameters writes a new one in place. A " +
    "`moved` block from a `random_password` or `random_string` takes its value out of the state without changing it.",
  noun: "password",
  attributes: {
    ...generatedAttributes("password", "password", PLACEHOLDERS),
    ...passwordParameters,
    password_version: computed(t.integer, "A number that changes when the password does. Use it as a `*_wo_version`."),
  },
  counter: "password_version",
  validate: (config) => checkCharacters(config),

  parameters: (args) => ({
    ...mapValues(passwordParameters, (_, name) => args[name as keyof typeof passwordParameters]),
    override_special: args.override_special || null,
  }),
  showsParameters: false,
  make: (args) => passwordFrom(args),
  // Only an import has no length yet.
  examine: (password, { length }) => ({ length: length ?? [...password].length }),
  placeholders: {
    names: PLACEHOLDERS,
    of(result) {
      const bcrypt = {
        pattern: BCRYPT_HASH,
        verifies: (hash: string) => bcryptVerifies(result, hash),
        make: () => bcryptHash(result),
      };
      return { result, bcrypt, bcrypt_hash: bcrypt };
    },
  },

  moveFrom: { random_password: moveFromRandom, random_string: moveFromRandom },
});
