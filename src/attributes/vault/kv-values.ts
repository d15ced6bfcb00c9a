// Converts between a KV secret's data or metadata and Terraform's values.
import { type JsonObject, member, parseJson, sameJson } from "../../common/json.ts";
import { compareNumbers, parseNumber, toFloat } from "../../common/numbers.ts";
import { computed, rule, t } from "../../core/index.ts";
import { textMapAt } from "../../vault/kv/metadata.ts";
import { parseSecret, SECRET_LIMITS } from "../../vault/kv/values.ts";
import { textAt } from "../../vault/requests.ts";

export const secretJson = t.jsonThat(
  rule(`be a JSON object of at most ${SECRET_LIMITS.mebibytes} MiB and ${SECRET_LIMITS.levels} levels`, parseSecret),
);

/** hashicorp/vault stored each number rounded to a float. That is no reason to write a secret again. */
export function isRoundedForm(stored: string, configured: string): boolean {
  return sameJson(
    parseJson(stored),
    parseJson(configured),
    (a, b) => compareNumbers(a, b) === 0 || compareNumbers(a, parseNumber(String(toFloat(b))) ?? b) === 0,
  );
}

type Entries = Readonly<Record<string, string | null>> | null;

/** A null in a map is how HCL leaves an entry out. */
export const withoutNulls = (map: Entries): Record<string, string> =>
  Object.fromEntries(Object.entries(map ?? {}).flatMap(([key, text]) => (text === null ? [] : [[key, text]])));

export const sameEntries = (a: Entries, b: Entries) => sameJson(withoutNulls(a), withoutNulls(b));

/** What the data source and the ephemeral resource tell of the version that they read. */
export const versionAttributes = {
  created_time: computed(t.string, "When the version was written, in RFC 3339."),
  deletion_time: computed(t.string, "When the version was or will be deleted. Empty if never."),
  destroyed: computed(t.bool, "Whether the version was destroyed for good."),
  custom_metadata: computed(t.nullable(t.map(t.string)), "The secret's labels. Null if it has none."),
};

export function versionValues(metadata: JsonObject) {
  return {
    created_time: textAt(metadata, "created_time") ?? "",
    deletion_time: textAt(metadata, "deletion_time") ?? "",
    destroyed: member(metadata, "destroyed") === true,
    custom_metadata: member(metadata, "custom_metadata") ? textMapAt(metadata, "custom_metadata") : null,
  };
}
