import {
  checkCharacters,
  passwordAttributes,
  passwordFrom,
  passwordParameters,
  passwordValues,
} from "../attributes/password.ts";
import { defineEphemeral } from "../define.ts";

export const randomPassword = defineEphemeral({
  name: "random_password",
  description:
    "Makes a password that is in no state or plan. Each plan and each apply makes a new one, so hand it to a " +
    "write-only argument that stores it.",
  attributes: { ...passwordParameters, ...passwordAttributes },
  validate: (config) => checkCharacters(config),
  open: (args) => passwordValues(passwordFrom(args)),
});
