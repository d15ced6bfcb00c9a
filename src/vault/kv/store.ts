// What all of kv/ is built on: the paths of a secret, and reads and changes that trust only Vault's own answers.
import { Failure } from "../../common/failure.ts";
import { isJsonObject, type JsonObject, member } from "../../common/json.ts";
import { vaultSaid } from "../errors.ts";
import { cleanPath } from "../paths.ts";
import type { VaultReply, VaultRequest } from "../requests.ts";
import type { Memory } from "./memory.ts";

/** Vault, as one resource reaches it during one call: in its namespace, and until that call is aborted. */
export interface Store extends Memory {
  request(request: Omit<VaultRequest, "namespace" | "signal" | "userAgent">): Promise<VaultReply>;
  readonly signal: AbortSignal;
  warn(summary: string, detail: string): void;
}

/** A secret of a version 2 mount. */
export interface SecretPath {
  readonly mount: string;
  readonly name: string;
}

export type Endpoint = "data" | "metadata" | "subkeys" | "delete" | "destroy";

export const pathOf = ({ mount, name }: SecretPath, endpoint: Endpoint = "data") =>
  cleanPath(`${mount}/${endpoint}/${name}`);

export function unexpectedReply(path: string): Failure {
  return new Failure(
    "Unexpected reply",
    `The reply for ${path} is not what Vault gives here. Check any gateway in front of Vault` +
      (path.startsWith("sys/") ? "." : ", and whether the mount is KV version 1 or version 2."),
  );
}

/** The `data` of a reply. Every engine's success has it, so a reply without is somebody else's. */
export function dataOf({ body }: VaultReply, path: string): JsonObject {
  const data = member(body, "data");
  if (!isJsonObject(data)) throw unexpectedReply(path);
  return data;
}

/** Reads a path, or gives undefined for Vault's own 404 and nothing else. A standby that lags is not asked. */
export async function readIfThere(store: Store, path: string): Promise<JsonObject | undefined> {
  try {
    return dataOf(await store.request({ method: "GET", path, fresh: true }), path);
  } catch (error) {
    if (isPlainAbsence(error)) return undefined;
    throw error;
  }
}

const NO_ENGINE = /no handler for route|namespace not found/;

/**
 * Whether Vault says that nothing is there. Other 404s have their own words: a gateway's, another kind of engine's,
 * or the warning of a mount of the other KV version.
 */
export function isPlainAbsence(error: unknown): boolean {
  return vaultSaid(error, 404) && !member(error.body, "warnings") && error.errors.every((text) => NO_ENGINE.test(text));
}

/** Whether a 404 means an empty place in an engine, as opposed to no engine at all. */
export function isEmptyPlace(error: unknown): boolean {
  return vaultSaid(error, 404) && isPlainAbsence(error) && error.errors.length === 0;
}

/** For `catch`: undefined in place of a 403. */
export function unlessDenied(error: unknown): undefined {
  if (!vaultSaid(error, 403)) throw error;
}

/** Makes a request that is safe to repeat and yields nothing. Vault answers one with a body only to warn. */
export async function change(
  store: Store,
  method: "PUT" | "PATCH" | "DELETE",
  path: string,
  body?: JsonObject,
): Promise<void> {
  const reply = await store.request({ method, path, body, repeatable: true });
  if (reply.body && !member(reply.body, "request_id") && !member(reply.body, "warnings")) throw unexpectedReply(path);
}

/** Deletes a path. Where no engine is mounted any more, it is gone already. */
export function deletePath(store: Store, path: string): Promise<void> {
  return change(store, "DELETE", path).catch((error) => {
    if (!isPlainAbsence(error)) throw error;
  });
}
