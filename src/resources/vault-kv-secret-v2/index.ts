import { placeValues } from "../../attributes/vault/held-place.ts";
import { secretImport } from "../../attributes/vault/kv-place.ts";
import { AttributeFailure, isKnown, UNKNOWN } from "../../core/index.ts";
import { custodyOf, takeGenericSecret } from "../../custody/index.ts";
import { defineResource } from "../../define.ts";
import { cleanPath, placeIn } from "../../vault/paths.ts";
import { kind, textIn } from "./kind.ts";
import { normalize } from "./normalize.ts";
import { attributes } from "./schema.ts";

export const vaultKvSecretV2 = defineResource({
  name: "vault_kv_secret_v2",
  description:
    "A secret in a KV version 2 mount. Its value is written on create, when `data_json` changes in meaning, when " +
    "`data_json_wo_version` changes, on switching between the two, and when the current version was deleted. A " +
    "newer version by someone else is reported and kept, unless `track_value` is set.",
  attributes,
  identity: ["mount", "name", "namespace"],
  import: secretImport,
  moveFrom: {
    // Guesses that the mount is one segment, until a refresh asks. Mounts do not nest, so it names no other secret.
    vault_generic_secret(stored, context) {
      const { path, namespace, ...same } = takeGenericSecret(stored, context);
      const [mount = ""] = cleanPath(path).split("/");
      return { ...same, ...placeValues({ namespace, mount, name: placeIn(mount, path)?.name ?? "" }), data: {} };
    },
  },
  normalize,
  validate({ track_value, disable_read }) {
    if (track_value !== true || disable_read !== true) return;
    const detail = "track_value reads the secret at every plan, which disable_read forbids. Set only one of them.";
    throw new AttributeFailure("track_value", "Invalid combination of arguments", detail);
  },

  ...custodyOf(attributes, kind, {
    check({ prior, config }) {
      if (prior || textIn(config) !== null) return;
      const detail =
        "Set data_json_wo, which keeps it out of the state, or data_json. Only an imported secret needs neither.";
      throw new AttributeFailure("data_json_wo", "A new secret needs a value", detail);
    },
    alsoSets(open, { config, changed, planned: { custom_metadata } }) {
      // A stored 0 may be how hashicorp/vault wrote "none", so it stays only until it would matter.
      if (open.includes("version")) return config.cas === null ? { cas: null } : {};
      const isRelabelled =
        changed.includes("custom_metadata") && !(isKnown(custom_metadata) && custom_metadata.length === 0);
      return isRelabelled ? { metadata: UNKNOWN } : {};
    },
  }),
});
