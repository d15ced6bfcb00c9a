import { Failure } from "../../common/failure.ts";
import type { JsonObject } from "../../common/json.ts";
import { VaultError, vaultSaid } from "../errors.ts";
import { dataOf, type Place, pathOf, type Store } from "./store.ts";
import { holds } from "./values.ts";
import { peekVersion, type Version, versionFrom } from "./versions.ts";

/** How often a write starts over because another got in between. */
export const MOST_CONFLICTS = 20;

export function contended(place: Place): Failure {
  const detail = `${pathOf(place)} changed ${MOST_CONFLICTS} times while we tried to write it. Run Terraform again.`;
  return new Failure("The secret keeps changing", detail);
}

/** Writes a version. Only with `options.cas` is that safe to repeat, so only then is it retried after a lost reply. */
export async function put(store: Store, place: Place, data: JsonObject, options: JsonObject): Promise<Version> {
  const path = pathOf(place);
  const reply = await store.request({ method: "PUT", path, body: { data, options }, repeatable: "cas" in options });
  return versionFrom(path, dataOf(reply, path), data);
}

/**
 * Writes version `expected + 1`, exactly once, or gives undefined if the current version is not `expected`. When the
 * reply is lost, that version's value tells whether the write happened.
 */
export async function putAfter(
  store: Store,
  place: Place,
  expected: number,
  data: JsonObject,
  options: JsonObject = {},
): Promise<Version | undefined> {
  try {
    return await put(store, place, data, { ...options, cas: expected });
  } catch (error) {
    if (!(error instanceof VaultError)) throw error;
    const conflict = vaultSaid(error, 400, /check-and-set parameter did not match/);
    if (error.mayHaveActed) {
      const next = await peekVersion(store, place, { version: expected + 1 }).catch(() => undefined);
      if (holds(next?.data, data)) return next;
      if (!next) {
        const advice =
          "A reply was lost and the secret could not be read, so it may have been written. Run Terraform again.";
        throw error.with({ advice });
      }
    }
    if (conflict) return undefined;
    throw error;
  }
}
