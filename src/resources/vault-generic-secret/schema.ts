import { storedSecretAttributes } from "../../attributes/vault/stored-secret.ts";
import { type Arguments, optional, type State, t } from "../../core/index.ts";
import { cleanWholePath } from "../../vault/paths.ts";

export const attributes = {
  ...storedSecretAttributes(
    "The mount and the secret's path below it, without the `data/` of KV version 2. There, a secret whose mount " +
      "changes is not replaced, but goes along.",
    cleanWholePath,
  ),
  disable_read: optional(t.bool, "Never refreshes, for a token that may not read or a path that cannot be read.", {
    default: false,
  }),
  delete_all_versions: optional(
    t.bool,
    "On destroy in KV version 2, removes every version and the metadata for good. Otherwise only the current " +
      "version is deleted, and can be undeleted.",
    { default: false },
  ),
};

export type Schema = typeof attributes;
export type GenericArguments = Arguments<Schema>;
export type GenericState = State<Schema>;
