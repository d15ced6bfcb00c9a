import { Failure } from "../../common/failure.ts";
import { isJsonObject, type Json, type JsonObject, parseJson, sameJson } from "../../common/json.ts";
import { toFloat } from "../../common/numbers.ts";

/** No server takes more by default, and some take less. */
export const SECRET_LIMITS = { mebibytes: 32, levels: 500 } as const;

/** Parses the value of a secret. Throws a `Failure` that quotes none of it. */
export function parseSecret(text: string): JsonObject {
  if (Buffer.byteLength(text) > SECRET_LIMITS.mebibytes * 2 ** 20) {
    throw new Failure("The secret is too large", `The limit is ${SECRET_LIMITS.mebibytes} MiB.`);
  }
  const value = parseJson(text, SECRET_LIMITS.levels);
  if (isJsonObject(value)) return value;
  throw new Failure("The secret is not a JSON object", "Give it names, as in jsonencode({ password = … }).");
}

/** Whether Vault holds this value. Version 2 rounds each number to a float as it reads, so no more can be compared. */
export function holds(stored: Json | undefined, value: JsonObject): boolean {
  return sameJson(stored, value, (a, b) => toFloat(a) === toFloat(b));
}
