import { randomBytes } from "node:crypto";
import { promisify } from "node:util";
import { bytesAttributes, bytesValues, decodeBytes, ENCODINGS, type Encoding } from "../attributes/random-bytes.ts";
import { defineGenerated } from "../attributes/vault/field/generated.ts";
import { generatedAttributes, keepersIn } from "../attributes/vault/field/generated-schema.ts";
import { Failure } from "../common/failure.ts";
import type { JsonObject } from "../common/json.ts";
import { between, computed, optional, required, t } from "../core/index.ts";

const MOST_BYTES = 65_536;
const PLACEHOLDERS = Object.keys(bytesAttributes);

function moved(stored: JsonObject, attribute: string, encoding: Encoding) {
  const bytes = Buffer.from(String(stored[attribute] ?? ""), encoding);
  if (bytes.length === 0)
    throw new Failure("There are no bytes to move", `The source has no ${attribute} in the state.`);
  return { content: bytes.toString("base64"), state: { length: bytes.length, keepers: keepersIn(stored) } };
}

export const vaultKvRandomBytes = defineGenerated({
  name: "vault_kv_random_bytes",
  description:
    "Makes random bytes, such as a session or encryption key, and writes them to one field of a KV version 2 secret, " +
    "with nothing of them in the state. Bytes that are already there are adopted if their length fits. A `moved` " +
    "block from a `random_bytes` or `random_id` takes its value out of the state without changing it.",
  noun: "value",
  attributes: {
    ...generatedAttributes("value", "value", PLACEHOLDERS),
    length: required(t.integer, "How many bytes there are.", { validators: [between(1, MOST_BYTES)] }),
    encoding: optional(
      t.oneOf(ENCODINGS),
      "How they are written. Left out, it is as they are found in Vault, and else `base64`. A change keeps the bytes.",
      { computed: true },
    ),
    bytes_version: computed(t.integer, "A number that changes when the bytes do. Use it as a `*_wo_version`."),
  },
  counter: "bytes_version",

  parameters: ({ length }) => ({ length }),
  showsParameters: true,
  make: async ({ length, encoding }) => (await promisify(randomBytes)(length)).toString(encoding ?? "base64"),
  examine(content, state) {
    const { bytes, encoding } = decodeBytes(content, state);
    return { length: bytes.length, encoding };
  },
  form: {
    argument: "encoding",
    plain: "hex",
    convert: (content, state, encoding) => decodeBytes(content, state).bytes.toString(encoding as Encoding),
  },
  placeholders: { names: PLACEHOLDERS, of: (content, state) => bytesValues(decodeBytes(content, state).bytes) },

  moveFrom: {
    random_bytes: (stored) => moved(stored, "hex", "hex"),
    // Its other attributes start with the prefix.
    random_id(stored, warn) {
      if (stored.prefix)
        warn("The prefix was dropped", "Only the bytes are moved. Put the prefix in front where you use them.");
      return moved(stored, "id", "base64url");
    },
  },
});
