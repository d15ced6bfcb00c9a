import { keyParameters, publicKeyAttributes } from "../../attributes/tls/key-attributes.ts";
import { pathAttributes, placeAttributes } from "../../attributes/vault/kv-place.ts";
import { type Arguments, computed, notEmpty, optional, type State, t } from "../../core/index.ts";

export const attributes = {
  ...placeAttributes({ replace: true }),
  field: optional(
    t.where(t.string, notEmpty),
    "The field of the secret that holds the key. Other fields are left alone.",
    {
      default: "private_key",
      replace: true,
    },
  ),
  ...keyParameters({ replace: false }),
  rotation: optional(t.int64, "Any change of this number writes a new key."),
  delete_all_versions: optional(
    t.bool,
    "On destroy, if no other field is left, removes every version and the metadata for good. Otherwise the key " +
      "stays in the secret's history.",
    { default: false },
  ),

  ...pathAttributes("data"),
  ...publicKeyAttributes,
  version: computed(
    t.integer,
    "The secret's current version. Give it to the ephemeral `vault_kv_secret_v2` that reads the key.",
  ),
  key_version: computed(
    t.integer,
    "A number that changes when the key does, and only then. Use it as a `*_wo_version`.",
  ),
};

export type Schema = typeof attributes;
export type KeyArguments = Arguments<Schema>;
export type KeyState = State<Schema>;

/** The private notes that this resource keeps between calls. */
export const NOTES = {
  /** The PEM of a key that was moved here, until it is safe in Vault. */
  movedKey: "moved_key",
  /**
   * `"now"` in the run that imports the key, whose configuration describes it and cannot change it. Then `"earlier"`,
   * until a configuration has been applied to it.
   */
  imported: "imported",
  /**
   * Set if a destroy is to leave the key to whoever is created in its place in the same run. Terraform gives a destroy
   * the notes of its plan, and the plan of a forced replacement drops this one, since that asks for a new key.
   */
  handOver: "hand_over",
  /** The `public_key_pem` and `rotation` of a write that failed, and that Vault may have carried out all the same. */
  attempt: "attempt",
} as const;
