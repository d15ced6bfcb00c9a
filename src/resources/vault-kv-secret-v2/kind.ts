// What this type's attributes mean to custody.
import { placeNamedBy, placeValues } from "../../attributes/vault/held-place.ts";
import { withoutNulls } from "../../attributes/vault/kv-values.ts";
import { flatten } from "../../attributes/vault/scope.ts";
import { stringifyJson } from "../../common/json.ts";
import { isKnown, type Planning } from "../../core/index.ts";
import type { Held, SecretKind } from "../../custody/index.ts";
import { parseSecret } from "../../vault/kv/values.ts";
import { setsAnything } from "./normalize.ts";
import type { Schema } from "./schema.ts";

type Wanted = Planning<Record<"data_json" | "data_json_wo", string | null>>;

export const textIn = ({ data_json, data_json_wo }: Wanted) => data_json ?? data_json_wo;

/** The version that the state last heard of. */
function stampIn({ metadata }: Planning<Held<Schema>>) {
  const { version, created_time } = (isKnown(metadata) && metadata) || {};
  return Number(version) > 0 ? { version: Number(version), created: created_time || null } : undefined;
}

export const kind: SecretKind<Held<Schema>> = {
  origin: "whole",
  noun: "secret",
  mirrors: false,
  locate: placeNamedBy,
  placed: placeValues,
  terms: (values) => ({
    isStored: values.id !== null,
    purges: values.delete_all_versions === true,
    isBlind: values.disable_read === true,
    stamp: stampIn(values),
  }),

  configured(values) {
    const text = textIn(values);
    return typeof text === "string" ? parseSecret(text) : text;
  },
  // The planned `data_json` is the stored text for as long as its meaning is the same.
  asks(prior, wanted) {
    const isBumped =
      wanted.data_json_wo !== null && (wanted.data_json_wo_version ?? 0) !== (prior.data_json_wo_version ?? 0);
    return textIn(wanted) !== null && (wanted.data_json !== prior.data_json || isBumped);
  },
  tracks: ({ track_value }) => track_value,
  // A write-only value may have been generated once, and an imported one filled in by hand.
  travels: (values) => values.data_json === null && !(values.track_value && values.data_json_wo !== null),
  guard: ({ cas, options }, prior) => ({
    own: prior?.version ?? 0,
    // With disable_read, hashicorp/vault recorded no version. Then none can be told to be somebody else's.
    cas: prior?.version === null ? null : cas,
    options: withoutNulls(options),
  }),
  settings({ custom_metadata }) {
    if (!isKnown(custom_metadata)) return custom_metadata;
    const [block] = custom_metadata;
    return block && { ...block, data: withoutNulls(block.data) };
  },

  leaveOpen: ({ value, moves, labels }) => [
    ...(value !== "same" ? ["version", "metadata"] : labels ? ["metadata"] : []),
    // Whatever waits for `id` must not try to read a deleted secret during the plan.
    ...(moves || value === "missing" ? ["id"] : []),
    ...(moves ? ["path"] : []),
  ],

  describe({ place, version, isOwn, settings }, values) {
    if (version.isUnmounted) return { custom_metadata: [] };
    const { id, path } = placeValues(place);
    const { data_json, data_json_wo_version } = values;
    const found = version.version > 0 ? flatten(version.metadata) : values.metadata;
    const labels = settings && {
      custom_metadata: stringifyJson(Object.keys(settings.data).length > 0 ? settings.data : null),
    };
    // An import shows the settings that a block would reset, and needs no block for none.
    const hasBlock = settings && (values.custom_metadata.length > 0 || setsAnything(settings));
    return {
      ...(isOwn || version.version === 0 ? placeValues(place) : { id: values.id ?? id, path: values.path ?? path }),
      ...(isOwn && { data_json, data_json_wo_version }),
      ...(hasBlock && { custom_metadata: [settings] }),
      version: isOwn ? version.version : (values.version ?? (version.version || null)),
      metadata: found && { ...found, ...labels },
      data: {},
    };
  },
};
