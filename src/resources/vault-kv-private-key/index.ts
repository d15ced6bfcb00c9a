import { secretImport } from "../../attributes/vault/kv-place.ts";
import { onceVaultIsKnown, storeFor } from "../../attributes/vault/kv-store.ts";
import { defineResource } from "../../define.ts";
import { readPrivateKey } from "../../pki/private-key.ts";
import { keysIn, readVersion } from "../../vault/kv/versions.ts";
import { create, remove, update } from "./apply.ts";
import { parametersOf, publicFacts } from "./keys.ts";
import { plan } from "./plan.ts";
import { read } from "./read.ts";
import { attributes, NOTES } from "./schema.ts";

export const vaultKvPrivateKey = defineResource({
  name: "vault_kv_private_key",
  description:
    "Makes a private key and writes it to one field of a KV version 2 secret, with only its public half in the " +
    "state. A key that is already there is adopted if it fits the parameters. Changing `rotation` or the " +
    "parameters writes a new key in place. A `moved` block from a `tls_private_key` takes that key out of the " +
    "state without rotating it.",
  attributes,
  identity: ["mount", "name", "namespace", "field"],
  import: {
    format: secretImport.format,
    // An id names no field. It means the secret's only key, or among several the one in the default field.
    async parse(id, context) {
      const place = await secretImport.parse(id, context);
      const [only, ...more] = keysIn(await readVersion(storeFor(context, place), place));
      return only && more.length === 0 ? { ...place, field: only[0] } : place;
    },
  },
  moveFrom: {
    // A move sees no configuration and cannot reach Vault, so the key waits in a private note for the next apply.
    tls_private_key(stored, context) {
      const pem = String(stored.private_key_pem);
      const key = readPrivateKey(pem);
      context.private.set(NOTES.movedKey, pem);
      return { ...parametersOf(key), ...publicFacts(key) };
    },
  },
  plan,
  create,
  read: onceVaultIsKnown(read),
  update,
  delete: remove,
});
