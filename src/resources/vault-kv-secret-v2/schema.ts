import { heldPlaceAttributes } from "../../attributes/vault/held-place.ts";
import { pathAttributes } from "../../attributes/vault/kv-place.ts";
import { isRoundedForm, sameEntries, secretJson, withoutNulls } from "../../attributes/vault/kv-values.ts";
import {
  alsoRequires,
  atLeast,
  block,
  computed,
  conflictsWith,
  optional,
  rule,
  type State,
  t,
} from "../../core/index.ts";
import { MOST_LABELS } from "../../vault/kv/labels.ts";

type Labels = Readonly<Record<string, string | null>>;

/** As Go has it, where the plain space is the only one that counts. */
const PRINTABLE = /^[\p{L}\p{M}\p{N}\p{P}\p{S} ]+$/u;

const fits = (text: string, most: number) => Buffer.byteLength(text) <= most && PRINTABLE.test(text);

const labelsFit = rule<Labels>(
  `have at most ${MOST_LABELS} entries of printable text, with keys of 1 to 128 bytes and values of 1 to 512`,
  (labels) => {
    const entries = Object.entries(withoutNulls(labels));
    return entries.length <= MOST_LABELS && entries.every(([key, text]) => fits(key, 128) && fits(text, 512));
  },
);

const casIsVersion = rule<Labels>("have a whole number as its `cas`, if any", ({ cas }) =>
  /^\d{1,15}$/.test(cas ?? "0"),
);

const settings = {
  max_versions: optional(
    t.integer,
    "How many versions to keep. Vault keeps the greater of this and the mount's number, or 10 if both are 0.",
    {
      default: 0,
      validators: [atLeast(0)],
    },
  ),
  cas_required: optional(t.bool, "Makes Vault refuse any write without check-and-set.", { default: false }),
  delete_version_after: optional(t.integer, "Seconds until a new version is deleted. With 0, the mount decides.", {
    default: 0,
    validators: [atLeast(0)],
  }),
  data: optional(t.map(t.nullable(t.string)), "Labels, which are not secret.", {
    default: {},
    validators: [labelsFit],
    equal: sameEntries,
  }),
};

export const attributes = {
  ...heldPlaceAttributes,
  data_json: optional(secretJson, "The value, **which is stored in the state**.", {
    sensitive: true,
    equal: isRoundedForm,
    validators: [conflictsWith("data_json_wo")],
  }),
  data_json_wo: optional(
    secretJson,
    "The value, kept out of state and plan. Terraform cannot see it change: see `data_json_wo_version` and `track_value`.",
    // Never shown in any case. Marking it sensitive would make Terraform plan an update of every older state.
    { writeOnly: true },
  ),
  data_json_wo_version: optional(t.int64, "Any change of this number writes `data_json_wo` again.", {
    emptyIsUnset: true,
    validators: [alsoRequires("data_json_wo")],
  }),
  track_value: optional(
    t.bool,
    "Compares the configured value with Vault's at every plan, and writes it if they differ.",
    {
      default: false,
    },
  ),
  cas: optional(
    t.integer,
    "Protects other people's versions. A write goes ahead only if the current version is this one or the " +
      "resource's own, or if the secret is absent or deleted.",
    { emptyIsUnset: true, validators: [atLeast(0)] },
  ),
  options: optional(t.map(t.nullable(t.string)), "Sent with each write as given. Vault knows only `cas`.", {
    emptyIsUnset: true,
    equal: sameEntries,
    validators: [casIsVersion],
  }),
  disable_read: optional(t.bool, "Never refreshes, for a token that may write but not read.", { default: false }),
  delete_all_versions: optional(
    t.bool,
    "On destroy, removes every version and the metadata for good. Otherwise only the current version is deleted, " +
      "and can be undeleted.",
    { default: false },
  ),
  custom_metadata: block.list(settings, "The secret's settings and labels. Without it, they are left alone.", {
    max: 1,
  }),

  ...pathAttributes("data"),
  version: computed(t.integer, "The version that this resource last wrote, or found when it was imported."),
  metadata: computed(t.map(t.string), "Vault's metadata of the current version, as text."),
  data: computed(t.map(t.string), "Always empty.", {
    sensitive: true,
    deprecated: "Read the value with the ephemeral vault_kv_secret_v2.",
  }),
};

export type Schema = typeof attributes;
export type SecretState = State<Schema>;
