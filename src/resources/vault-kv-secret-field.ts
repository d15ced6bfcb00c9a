import { areKnown, defineField } from "../attributes/vault/field/define.ts";
import { fieldAttributes, fieldName } from "../attributes/vault/field/schema.ts";
import type { JsonObject } from "../common/json.ts";
import { AttributeFailure, alsoRequires, conflictsWith, notEmpty, optional, required, t } from "../core/index.ts";

/** An empty field counts as no field at all. */
const text = t.where(t.string, notEmpty);

const needsValue = () =>
  new AttributeFailure(
    "value_wo",
    "The field needs a value",
    "Set value_wo, which keeps it out of the state, or value. Only an imported field needs neither.",
  );

export const vaultKvSecretField = defineField(
  {
    name: "vault_kv_secret_field",
    description:
      "One field of a secret in a KV version 2 mount. The other fields are left alone, whoever wrote them. A `value` " +
      "that was changed in Vault is written again, and a `value_wo` that was changed there is kept.",
    attributes: {
      ...fieldAttributes,
      field: required(fieldName, "The field's name.", { replace: true }),
      value: optional(text, "The text, **which is stored in the state**.", {
        sensitive: true,
        validators: [conflictsWith("value_wo")],
      }),
      value_wo: optional(text, "The text, kept out of state and plan. It is written when `value_wo_version` changes.", {
        writeOnly: true,
      }),
      value_wo_version: optional(t.int64, "Any change of this number writes `value_wo` again.", {
        validators: [alsoRequires("value_wo")],
      }),
    },
    resembles: () => true,

    check({ config, prior }) {
      const hasNone = (args: Record<"value" | "value_wo_version", unknown>) =>
        args.value === null && args.value_wo_version === null;
      if (hasNone(config) && config.value_wo === null && !(prior && hasNone(prior))) throw needsValue();
    },
  },
  {
    origin: "given",
    noun: "value",
    recipe(args) {
      if (!areKnown(args, ["value", "value_wo_version"])) return undefined;
      const { value = null, value_wo_version } = args as JsonObject;
      return { parameters: {}, triggers: value === null ? { value_wo_version: value_wo_version ?? 0 } : { value } };
    },
    make({ value, value_wo }) {
      const content = value ?? value_wo;
      if (typeof content !== "string") throw needsValue();
      return content;
    },
    examine: () => ({}),
    recognises: (content, { value }) => (value === null ? undefined : value === content),
    // What somebody else wrote may be a secret, so the state says only that it is not ours.
    describe: ({ content }, { value }) => (value === content ? {} : { value: null }),
  },
);
