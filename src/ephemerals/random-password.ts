import { checkCharacters, passwordFrom, passwordParameters } from "../attributes/password.ts";
import { bcryptHash } from "../common/passwords.ts";
import { computed, t } from "../core/index.ts";
import { defineEphemeral } from "../define.ts";

export const randomPassword = defineEphemeral({
  name: "random_password",
  description:
    "Makes a password that is in no state or plan. Each plan and each apply makes a new one, so hand it to a " +
    "write-only argument that stores it.",
  attributes: {
    ...passwordParameters,
    result: computed(t.string, "The password.", { sensitive: true }),
    bcrypt_hash: computed(t.string, "A bcrypt hash of its first 72 bytes, at cost 10.", { sensitive: true }),
  },
  validate: (config) => checkCharacters(config),
  async open(args) {
    const result = passwordFrom(args);
    return { result, bcrypt_hash: await bcryptHash(result) };
  },
});
