// Which attributes of the tls_*, vault_* and random_* types are secrets. It goes by their names, since a state's own
// sensitivity marks are missing from older states, and are also on whatever came from a sensitive variable.
import { isJsonArray, isJsonObject, type Json, member } from "../common/json.ts";
import { describes, hintsAtSecret, isHarmless, namesSecret, readsAsName } from "./appearance.ts";
import { eachLayer, privateKeysIn } from "./encodings.ts";
import { unquote } from "./hcl.ts";
import { type Instance, QUOTED_KEY, type State, UNKNOWN } from "./instance.ts";
import { passwordsInConnection } from "./passwords.ts";
import { isTarget, targetOf } from "./targets.ts";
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

type Rule = readonly [type: RegExp, attribute: RegExp];

/** Attributes that are secrets in these types only. */
const SECRET_IN: readonly Rule[] = [
  [/^vault_(kv_secret(_v2)?|generic_(secret|endpoint)|database_secret.*)$/, /^(write_)?data(_json)?$/],
  [/^vault_(kv_secret_field|transform_encode)$/, /^value$/],
  [/^vault_transform_decode$/, /^decoded_value$/],
  [/^vault_plugin$/, /^env$/],
  [/^vault_pki_secret_backend_acme_eab$/, /^key$/],
  [/^random_password$/, /^(result|bcrypt_hash)$/],
  [/^random_bytes$/, /^(base64|hex)$/],
];

/** Attributes that only have the name of a secret: labels, a file's path, a credential's id and a switch. */
const HARMLESS_IN: readonly Rule[] = [
  [/^vault_/, /^custom_metadata\./],
  [/^vault_database_/, /^elasticsearch\.client_key$/],
  [/^vault_azure_secret_backend_static_role$/, /^secret_id$/],
  [/^vault_kubernetes_auth_backend_config$/, /^disable_local_ca_jwt$/],
];

const isAmong = (rules: readonly Rule[], type: string, name: string) =>
  rules.some(([types, names]) => types.test(type) && names.test(name));

/** Types that make a name's suffix as often as a secret, and the attributes that hold what they made. */
const AMBIGUOUS_TYPE = /^random_(string|id|uuid\d?)$/;
const AMBIGUOUS_ATTRIBUTE = /^(id|result|b64|b64_std|b64_url|hex|dec)$/;

/** The private notes in which our own resources carry a moved value, until an apply has stored it. */
const MOVED_NOTES = ["moved_key", "moved_value"];

export const isSecretAttribute = (type: string, name: string) => namesSecret(name) || isAmong(SECRET_IN, type, name);

/** The `for_each` keys of all resources and modules. */
export function keysOf({ instances }: State): ReadonlySet<unknown> {
  const modules = [...new Set(instances.map(({ module }) => module))];
  const ofModules = modules.flatMap((module) => module.match(QUOTED_KEY) ?? []).map((key) => unquote(key.slice(1, -1)));
  return new Set([...ofModules, ...instances.map(({ key }) => key)]);
}

/** A single field holds a certificate or a setting as often as a secret. An unknown value is judged where it is made. */
function isSecretField(field: string, text: string): boolean {
  return text === UNKNOWN ? hintsAtSecret(field) : !isHarmless(field, text);
}

function isStored({ type, attributes }: Instance, name: string, value: Json): boolean {
  if (isJsonArray(value)) return isAmong(SECRET_IN, type, name);
  if (typeof value !== "string") return isJsonObject(value) && isSecretAttribute(type, name);
  if (/(^|_)ur[li]$/.test(name)) return passwordsInConnection(value).length > 0;
  if (type === "vault_kv_secret_field" && name === "value") return isSecretField(String(attributes.field), value);
  // hashicorp/tls 3 stored the SHA-1 digest of a certificate's key in place of the key.
  return isSecretAttribute(type, name) && !(type.startsWith("tls_") && /^[\da-f]{40}$/.test(value));
}

/** The value of an attribute, under the names that the user gave to its parts. */
function withOwnNames({ type, attributes }: Instance, attribute: string, content: Json): Json {
  if (type === "vault_kv_secret_field" && attribute === "value") return { [String(attributes.field)]: content };
  if (attribute !== "env" || !isJsonArray(content)) return content;
  return content.map(String).map((line) => ({ [line.replace(/=.*/s, "")]: line.slice(line.indexOf("=") + 1) }));
}

/** The secret in an attribute, unless the attribute is empty. `keys` are the state's `for_each` keys. */
function secretIn(instance: Instance, attribute: string, content: Json, keys: ReadonlySet<unknown>): Secret[] {
  const values: string[] = [];
  const named: string[] = [];
  let isEmpty = true;
  const add = (text: string, field: string) => {
    isEmpty &&= text === "";
    if (text === "" || text === UNKNOWN) return;
    const privateKeys: string[] = [];
    eachLayer(text, (layer) => privateKeys.push(...privateKeysIn(layer)));
    const isMade = instance.type.startsWith("random_");
    const isName =
      !isMade && (text === instance.key ? !hintsAtSecret(field) : keys.has(text) && readsAsName(field, text));
    if (privateKeys.length > 0) values.push(...privateKeys);
    else if (isName || describes(field, text)) return;
    else values.push(text.trim());
    if (isMade || hintsAtSecret(field) || isSecretAttribute(instance.type, field)) named.push(text.trim());
  };
  // vault_generic_endpoint stores the JSON `null` for a reply without data.
  if (content !== "null") eachLeaf(withOwnNames(instance, attribute, content), attribute, add, asObject);
  return isEmpty ? [] : [{ instance, attribute, values, named }];
}

/** Blocks are searched too, as `postgresql.password`. Maps are not: their keys are the user's own. */
function storedIn(instance: Instance, keys: ReadonlySet<unknown>): Secret[] {
  const entries = Object.entries(instance.attributes).map(([name, value]) => ({ path: name, name, value }));
  for (const { path, value } of entries) {
    for (const block of isJsonArray(value) ? value.filter(isJsonObject) : []) {
      for (const [name, inner] of Object.entries(block)) entries.push({ path: `${path}.${name}`, name, value: inner });
    }
  }
  return entries
    .filter(({ path, name, value }) => isStored(instance, name, value) && !isAmong(HARMLESS_IN, instance.type, path))
    .flatMap(({ path, value }) => secretIn(instance, path, value, keys));
}

function movedInto(instance: Instance): Secret[] {
  if (instance.notes === undefined) {
    // Without its notes, a resource whose move is unfinished still shows by having no place in Vault.
    const isWaiting = isTarget(instance.type) && !instance.attributes.id;
    return isWaiting ? [{ instance, attribute: PRIVATE_STATE, values: [], named: [] }] : [];
  }
  const notes = asObject(instance.notes);
  const carried = MOVED_NOTES.map((note) => member(notes, note) ?? null);
  return secretIn(instance, PRIVATE_STATE, carried, new Set());
}

/** The known secrets' values, and each value under the name of a secret, in any provider's types. */
function usedAsSecrets({ instances, outputs }: State, known: readonly Secret[]): Set<string> {
  const used = new Set(known.flatMap(({ values }) => values));
  const add = (text: string, name: string) => void (text !== UNKNOWN && namesSecret(name) && used.add(text));
  for (const { attributes } of instances) eachLeaf(attributes, "", add, asObject);
  for (const [name, output] of Object.entries(outputs)) eachLeaf(member(output, "value"), name, add, asObject);
  return used;
}

const isLong = (size: Json | undefined) => size === UNKNOWN || Number(size) >= 16;

/** An imported `random_string` has no parameters, so its result speaks for it. */
function looksSecret({ type, attributes: { length, special, result, byte_length } }: Instance): boolean {
  if (type === "random_id") return isLong(byte_length);
  return type === "random_string" && (special === true || isLong(length) || isLong(String(result).length));
}

export interface Inventory {
  /** Those that a resource made come first, then those in Vault, so that a copy is traced to its origin. */
  readonly secrets: readonly Secret[];
  /** Random values that nothing shows to be secrets. */
  readonly uncounted: readonly Instance[];
}

export function secretsOf(state: State): Inventory {
  const keys = keysOf(state);
  const covered = state.instances.filter(({ type }) => /^(tls|vault|random)_/.test(type));
  const secrets = covered.flatMap((instance) => [...storedIn(instance, keys), ...movedInto(instance)]);
  const uncounted: Instance[] = [];
  let used: Set<string> | undefined;
  for (const instance of covered.filter(({ type }) => AMBIGUOUS_TYPE.test(type))) {
    used ??= usedAsSecrets(state, secrets);
    const made = Object.entries(instance.attributes).filter(([name]) => AMBIGUOUS_ATTRIBUTE.test(name));
    const isSecret = looksSecret(instance) || made.some(([, value]) => used?.has(String(value)));
    if (isSecret) secrets.push(...made.flatMap(([name, value]) => secretIn(instance, name, value, keys)));
    else uncounted.push(instance);
  }
  const rank = ({ instance: { type }, attribute }: Secret) =>
    targetOf(type) || type.startsWith("random_") || attribute === PRIVATE_STATE ? 0 : type.startsWith("vault_") ? 1 : 2;
  return { secrets: secrets.sort((a, b) => rank(a) - rank(b)), uncounted };
}
