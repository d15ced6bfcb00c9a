// The attributes that keys, passwords and random bytes share.
import { parseDuration } from "../../../common/duration.ts";
import { isJsonObject, type JsonObject } from "../../../common/json.ts";
import {
  type Arguments,
  AttributeFailure,
  computed,
  isKnown,
  mapValues,
  optional,
  type Planning,
  rule,
  t,
} from "../../../core/index.ts";
import { sameEntries, withoutNulls } from "../kv-values.ts";
import { fieldAttributes, fieldNamed } from "./schema.ts";
import { commonPlaceholders, namesIn } from "./templates.ts";

const duration = t.where(
  t.string,
  rule(
    "be a duration above zero in `d`, `h`, `m` and `s`, such as `90d` or `1h30m`",
    (text) => (parseDuration(text) ?? 0) > 0,
  ),
);

const allPlaceholders = (own: readonly string[]) => [...new Set([...Object.keys(commonPlaceholders("", "")), ...own])];

const listOf = (names: readonly string[]) => names.map((name) => `\`{{${name}}}\``).join(", ");

export const generatedAttributes = (field: string, noun: string, placeholders: readonly string[]) => ({
  ...fieldAttributes,
  field: fieldNamed(field, noun),
  rotation: optional(t.int64, `Any change of this number writes a new ${noun}.`),
  keepers: optional(t.map(t.nullable(t.string)), `Any change of these writes a new ${noun}.`, { equal: sameEntries }),
  rotate_after: optional(duration, `The first plan after the ${noun} has reached this age makes a new one.`),
  derived_fields: optional(
    t.map(t.nullable(t.string)),
    `Further fields, by their templates. They are written in the same version as the ${noun}, and follow it. The ` +
      `placeholders are ${listOf(allPlaceholders(placeholders))}.`,
    { equal: sameEntries },
  ),
  rotated_at: computed(
    t.nullable(t.string),
    `When the provider made the ${noun}, in RFC 3339. Null for one that it did not make.`,
  ),
});

export type GeneratedSchema = ReturnType<typeof generatedAttributes>;

export function checkDerivedFields(
  { derived_fields, field }: Planning<Arguments<GeneratedSchema>>,
  own: readonly string[],
): void {
  const known = allPlaceholders(own);
  for (const [key, template] of Object.entries(isKnown(derived_fields) ? withoutNulls(derived_fields) : {})) {
    const refusal = (summary: string, detail: string) =>
      new AttributeFailure(["derived_fields", { key }], summary, detail);
    if (key === "") throw refusal("A derived field needs a name", "One of the keys of derived_fields is empty.");
    if (key === field) {
      throw refusal(
        "A derived field is the value's own",
        `${JSON.stringify(key)} holds the value itself. Choose another name.`,
      );
    }
    const unknown = namesIn(template).find((name) => !known.includes(name));
    if (unknown !== undefined) throw refusal("Unknown placeholder", `{{${unknown}}} is not one of ${listOf(known)}.`);
  }
}

/** The keepers in a state of hashicorp/random. */
export const keepersIn = ({ keepers }: JsonObject) =>
  isJsonObject(keepers) ? mapValues(keepers, (each) => (each === null ? null : String(each))) : null;
