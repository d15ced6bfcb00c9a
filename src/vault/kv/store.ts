import { Failure } from "../../common/failure.ts";
import { isJsonObject, type JsonObject, member } from "../../common/json.ts";
import { vaultSaid } from "../errors.ts";
import type { VaultReply, VaultRequest } from "../messages.ts";
import { cleanPath } from "../paths.ts";
import type { Ledger } from "./ledger.ts";

/** Vault, as one resource reaches it during one call: in its namespace, and until that call is aborted. */
export interface Store {
  request(request: Omit<VaultRequest, "namespace" | "signal" | "userAgent">): Promise<VaultReply>;
  readonly namespace: string | null;
  readonly signal: AbortSignal;
  readonly ledger: Ledger;
  warn(summary: string, detail: string): void;
}

/** A secret of a version 2 mount. */
export interface Place {
  readonly mount: string;
  readonly name: string;
}

export type Endpoint = "data" | "metadata" | "subkeys" | "destroy";

export const pathOf = ({ mount, name }: Place, endpoint: Endpoint = "data") =>
  cleanPath(`${mount}/${endpoint}/${name}`);

/** What the ledger knows a path by. */
export const ledgerKey = (store: Store, path: string) => cleanPath(`${store.namespace ?? ""}/${path}`);

export function unexpectedReply(path: string, version: 1 | 2 = 2): Failure {
  return new Failure(
    "Unexpected reply",
    `The reply for ${path} is not what Vault gives here. Check any gateway in front of Vault` +
      (path.startsWith("sys/") ? "." : `, and that the mount is KV version ${version}, not version ${3 - version}.`),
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

/** A mount of the other KV version answers 404 too, with a warning that says so. */
export function isPlainAbsence(error: unknown): boolean {
  return vaultSaid(error, 404) && !member(error.body, "warnings");
}

/** Whether a 404 means an empty place in an engine, as opposed to no engine at all. */
export function isEmptyPlace(error: unknown): boolean {
  return vaultSaid(error, 404) && isPlainAbsence(error) && error.errors.length === 0;
}

/** Deletes a path. Where no engine is mounted any more, it is gone already. */
export async function deletePath(store: Store, path: string): Promise<void> {
  try {
    const { status } = await store.request({ method: "DELETE", path, repeatable: true });
    if (status !== 204) throw unexpectedReply(path);
  } catch (error) {
    if (!isPlainAbsence(error)) throw error;
  }
}
