// Which attributes of the tls_*, vault_* and random_* types are secrets. It goes by their names, since a state's own
// sensitivity marks are missing from older states, and are also on whatever came from a sensitive variable.
import { isJsonArray, isJsonObject, type Json, member } from "../common/json.ts";
import { eachLayer, privateKeysIn } from "./encodings.ts";
import { TARGETS, targetOf } from "./served.ts";
import type { Instance, State } from "./state.ts";
import { asObject, eachLeaf } from "./values.ts";

export interface Secret {
  readonly instance: Instance;
  readonly attribute: string;
  /** What to look for elsewhere. */
  readonly values: readonly string[];
  /** Those of the values that a name such as `password` shows to be secret, however short they are. */
  readonly named: readonly string[];
}

export const PRIVATE_STATE = "private state";

const SECRET_NAME = new RegExp(
  `(^|[_.-])(${[
    "pass(word|phrase)?|bindpass|pin|plaintext|secret|secret_id|token|jwt|credentials",
    "(private|secret|secret_access|api|client|client_tls|certificate|account|integration)_key",
    "private_key_(pem|pem_pkcs8|openssh)|pem_(bundle|json)|service_account_json",
  ].join("|")})$`,
  "i",
);

/** Attributes that are secrets in these types only. */
const SECRET_IN: readonly [type: RegExp, attribute: RegExp][] = [
  [/^vault_(kv_secret(_v2)?|generic_(secret|endpoint)|database_secret.*)$/, /^(write_)?data(_json)?$/],
  [/^vault_kv_secret_field$/, /^value$/],
  [/^vault_pki_secret_backend_acme_eab$/, /^key$/],
  [/^random_password$/, /^(result|bcrypt_hash)$/],
  [/^random_bytes$/, /^(base64|hex)$/],
];

/** Types that make a name's suffix as often as a secret, and the attributes that hold what they made. */
const AMBIGUOUS_TYPE = /^random_(string|id|uuid\d?)$/;
const AMBIGUOUS_ATTRIBUTE = /^(id|result|b64|b64_std|b64_url|hex|dec)$/;

/** Fields that KV secrets have beside the secret itself. Their values are all over a state, and rightly so. */
const DESCRIPTIVE_FIELD =
  /(^|[_.-])(user|(user|host|db)?name|host|port|address|endpoint|domain|email|region|zone|database|engine|bucket|env|environment|stage|type|project|(account|client|project|subscription|tenant)_id)$/i;
const PUBLIC_VALUE = /^(-----BEGIN [A-Z ]*(CERTIFICATE|PUBLIC KEY)|(ssh|ecdsa)-\S+ AAAA)/;

/** The private notes in which our own resources carry a moved value, until an apply has stored it. */
const MOVED_NOTES = ["moved_key", "moved_value"];

export function isSecretAttribute(type: string, name: string): boolean {
  return SECRET_NAME.test(name) || SECRET_IN.some(([types, names]) => types.test(type) && names.test(name));
}

function isStored(type: string, name: string, value: Json): boolean {
  if (typeof value !== "string") return isJsonObject(value) && isSecretAttribute(type, name);
  if (/(^|_)url$/.test(name)) return /:(?!\/\/|\{\{)[^:@/]+@|password=(?!\{\{)/i.test(value);
  // hashicorp/tls 3 stored the SHA-1 digest of a certificate's key in place of the key.
  return isSecretAttribute(type, name) && !(type.startsWith("tls_") && /^[\da-f]{40}$/.test(value));
}

/** The secret in an attribute, unless the attribute is empty. */
function secretIn(instance: Instance, attribute: string, content: Json): Secret[] {
  const values: string[] = [];
  const named: string[] = [];
  let isEmpty = true;
  const add = (text: string, field: string) => {
    isEmpty &&= text === "";
    const keys: string[] = [];
    eachLayer(text, (layer) => keys.push(...privateKeysIn(layer)));
    const describes = DESCRIPTIVE_FIELD.test(field) || PUBLIC_VALUE.test(text) || text === instance.key;
    if (keys.length > 0) values.push(...keys);
    else if (text !== "" && (!describes || SECRET_NAME.test(field))) values.push(text.trim());
    if (isSecretAttribute(instance.type, field)) named.push(text.trim());
  };
  // vault_generic_endpoint stores the JSON `null` for a reply without data.
  if (content !== "null") eachLeaf(content, attribute, add, asObject);
  return isEmpty ? [] : [{ instance, attribute, values, named }];
}

/** Blocks are searched too, as `postgresql.password`. Maps are not: their keys are the user's own. */
function storedIn(instance: Instance): Secret[] {
  const entries = Object.entries(instance.attributes).map(([name, value]) => ({ path: name, name, value }));
  for (const { path, value } of entries) {
    for (const block of isJsonArray(value) ? value.filter(isJsonObject) : []) {
      for (const [name, inner] of Object.entries(block)) entries.push({ path: `${path}.${name}`, name, value: inner });
    }
  }
  return entries
    .filter(({ path, name, value }) => path !== "custom_metadata.data" && isStored(instance.type, name, value))
    .flatMap(({ path, value }) => secretIn(instance, path, value));
}

function movedInto(instance: Instance): Secret[] {
  if (instance.notes === undefined) {
    // Without its notes, a resource whose move is unfinished still shows by having no place in Vault.
    const isWaiting = TARGETS.includes(instance.type) && !instance.attributes.id;
    return isWaiting ? [{ instance, attribute: PRIVATE_STATE, values: [], named: [] }] : [];
  }
  const notes = asObject(instance.notes);
  const carried = MOVED_NOTES.map((note) => member(notes, note) ?? null);
  return secretIn(instance, PRIVATE_STATE, carried);
}

/** The known secrets' values, and each value under the name of a secret, in any provider's types. */
function usedAsSecrets({ instances, outputs }: State, known: readonly Secret[]): Set<string> {
  const used = new Set(known.flatMap(({ values }) => values));
  const add = (text: string, name: string) => void (SECRET_NAME.test(name) && used.add(text));
  for (const { attributes } of instances) eachLeaf(attributes, "", add, asObject);
  for (const [name, output] of Object.entries(outputs)) eachLeaf(member(output, "value"), name, add, asObject);
  return used;
}

/** An imported `random_string` has no parameters, so its result speaks for it. */
function looksSecret({ type, attributes: { length, special, result, byte_length } }: Instance): boolean {
  if (type === "random_id") return Number(byte_length) >= 16;
  const characters = typeof result === "string" ? result.length : Number(length);
  return type === "random_string" && (special === true || characters >= 16);
}

export interface Inventory {
  /** Those that a resource made come first, then those in Vault, so that a copy is traced to its origin. */
  readonly secrets: readonly Secret[];
  /** Random values that nothing shows to be secrets. */
  readonly uncounted: readonly Instance[];
}

export function secretsOf(state: State): Inventory {
  const covered = state.instances.filter(({ type }) => /^(tls|vault|random)_/.test(type));
  const secrets = covered.flatMap((instance) => [...storedIn(instance), ...movedInto(instance)]);
  const uncounted: Instance[] = [];
  let used: Set<string> | undefined;
  for (const instance of covered.filter(({ type }) => AMBIGUOUS_TYPE.test(type))) {
    used ??= usedAsSecrets(state, secrets);
    const made = Object.entries(instance.attributes).filter(([name]) => AMBIGUOUS_ATTRIBUTE.test(name));
    const isSecret = looksSecret(instance) || made.some(([, value]) => used?.has(String(value)));
    if (isSecret) secrets.push(...made.flatMap(([name, value]) => secretIn(instance, name, value)));
    else uncounted.push(instance);
  }
  const rank = ({ instance: { type }, attribute }: Secret) =>
    targetOf(type) || type.startsWith("random_") || attribute === PRIVATE_STATE ? 0 : type.startsWith("vault_") ? 1 : 2;
  return { secrets: secrets.sort((a, b) => rank(a) - rank(b)), uncounted };
}
