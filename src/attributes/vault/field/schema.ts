// The attributes that every key, password and field has.
import { computed, notEmpty, optional, t } from "../../../core/index.ts";
import { heldPlaceAttributes } from "../held-place.ts";
import { pathAttributes } from "../kv-place.ts";

export const fieldName = t.where(t.string, notEmpty);

/** All but `field`, which differs by type. */
export const fieldAttributes = {
  ...heldPlaceAttributes,
  protected: optional(
    t.bool,
    "Fails any plan that would replace or remove the value, also if it is missing from Vault or this block is gone.",
    { default: false },
  ),
  delete_all_versions: optional(
    t.bool,
    "On destroy, if no other field is left, removes every version and the metadata for good. Otherwise the value " +
      "stays in the secret's history, for as long as Vault keeps that version.",
    { default: false },
  ),
  ...pathAttributes("data"),
  version: computed(
    t.integer,
    "The secret's current version. As the `mount_id` of an ephemeral `vault_kv_secret_v2`, it makes that wait for a write.",
  ),
  owner: computed(
    t.nullable(t.string),
    "This resource's id in the label that names the value's owners, if it has one.",
  ),
};

export const fieldNamed = (usual: string, noun: string) =>
  optional(fieldName, `The field of the secret that holds the ${noun}. Other fields are left alone.`, {
    default: usual,
    replace: true,
  });

export type FieldSchema = typeof fieldAttributes & { readonly field: ReturnType<typeof fieldNamed> };
