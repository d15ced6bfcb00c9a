import type { KeyObject } from "node:crypto";
import { publicKeyValues } from "../../attributes/tls/key-attributes.ts";
import { Failure } from "../../common/failure.ts";
import type { Json } from "../../common/json.ts";
import { AttributeFailure, type PrivateState } from "../../core/index.ts";
import { type KeySpec, nameOfSpec, specOf } from "../../pki/key-spec.ts";
import { readPrivateKey } from "../../pki/private-key.ts";
import { describePublicKey, samePublicKey } from "../../pki/public-key.ts";
import type { Field } from "../../vault/kv/field.ts";
import { pathOf } from "../../vault/kv/store.ts";
import { NOTES } from "./schema.ts";

export const nameOfField = (place: Field) => `The field ${JSON.stringify(place.field)} of ${pathOf(place)}`;

export const publicFacts = (key: KeyObject) => publicKeyValues(describePublicKey(key));

export const sameKind = (a: KeySpec, b: KeySpec) => nameOfSpec(a) === nameOfSpec(b);

export function parametersOf(key: KeyObject) {
  const { algorithm, rsaBits, ecdsaCurve } = specOf(key);
  return { algorithm, rsa_bits: rsaBits, ecdsa_curve: ecdsaCurve };
}

/** The key in a field. Whatever else is there is somebody's, so it is an error and is never written over. */
export function keyIn(place: Field, content: Json): KeyObject {
  try {
    return readPrivateKey(typeof content === "string" ? content : "");
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    const detail = `${nameOfField(place)} was left as it is. ${error.detail} Mend it, or choose another field.`;
    throw new AttributeFailure("field", "The field holds no usable private key", detail);
  }
}

/** Refuses a key that exists already, if it is not what the arguments describe. */
export function checkFits(key: KeySpec, wanted: KeySpec, whose: string): void {
  if (sameKind(key, wanted)) return;
  const parameter =
    key.algorithm !== wanted.algorithm ? "algorithm" : key.algorithm === "RSA" ? "rsa_bits" : "ecdsa_curve";
  throw new AttributeFailure(
    parameter,
    "The key has different parameters",
    `${whose} is ${nameOfSpec(key)}, and the configuration asks for ${nameOfSpec(wanted)}. The key was not changed. ` +
      "Make the arguments match it and apply; changing them after that rotates the key.",
  );
}

export interface MovedKey {
  readonly pem: string;
  readonly key: KeyObject;
}

export function movedKeyIn(notes: PrivateState): MovedKey | undefined {
  const pem = notes.get(NOTES.movedKey);
  return typeof pem === "string" ? { pem, key: readPrivateKey(pem) } : undefined;
}

/** A move never overwrites: the field must be empty, or hold the same key. */
export function checkMoveTarget(place: Field, content: Json | undefined, moved: MovedKey): void {
  if (content === undefined || samePublicKey(keyIn(place, content), moved.key)) return;
  throw new AttributeFailure(
    "name",
    "Vault holds a different key",
    `${nameOfField(place)} holds a different key than the one being moved there. Both are kept: one in Vault, one ` +
      "in the state. Choose another name or field, or remove the key from Vault if it is not needed, and apply again.",
  );
}
