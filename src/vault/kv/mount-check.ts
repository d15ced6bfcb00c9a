import { Failure } from "../../common/failure.ts";
import { type Json, member } from "../../common/json.ts";
import { VaultError, vaultSaid } from "../errors.ts";
import { cleanPath, placeIn } from "../paths.ts";
import { textAt } from "../requests.ts";
import { type SecretPath, type Store, unexpectedReply } from "./store.ts";

/** What Vault tells any token about the mount that a path is in. Policies and gateways may refuse it: then nothing. */
export async function describeMount(store: Store, path: string): Promise<Json | undefined> {
  try {
    const { body } = await store.request({ method: "GET", path: `sys/internal/ui/mounts/${path}`, fresh: true });
    return member(body, "data");
  } catch (error) {
    if (error instanceof VaultError && [400, 401, 403, 404, 405].includes(error.status ?? 0)) return undefined;
    throw error;
  }
}

const describeOnce = (store: Store, mount: string) => store.once(mount, () => describeMount(store, mount));

const isKvMount = (described: Json | undefined) =>
  ["kv", "generic", "cubbyhole"].includes(textAt(described, "type") ?? "");
const isVersioned = (described: Json | undefined) => textAt(described, "options", "version") === "2";

/** What a whole path leads to. */
export interface Location {
  /** False if there is no such mount, or Vault will not say. */
  readonly isDescribed: boolean;
  readonly isKv: boolean;
  /** Only in a version 2 mount. */
  readonly place?: SecretPath;
}

/** Asks each time, since a mount can be made or upgraded during a run. */
export async function locate(store: Store, path: string): Promise<Location> {
  const described = await describeMount(store, path);
  if (described !== undefined && !textAt(described, "path")) throw unexpectedReply(`sys/internal/ui/mounts/${path}`);
  if (!isVersioned(described)) return { isDescribed: described !== undefined, isKv: isKvMount(described) };
  const mount = cleanPath(textAt(described, "path") ?? "");
  const whole = cleanPath(path);
  if (whole === mount) throw new Failure("Invalid path", `"${mount}" is a mount. Add the name of a secret below it.`);
  const place = placeIn(mount, path);
  if (!place) {
    throw new Failure(
      "Invalid path",
      `"${whole}" must start with its mount, "${mount}". Put a namespace in namespace.`,
    );
  }
  return { isDescribed: true, isKv: true, place };
}

/** For `catch`: a version 2 mount answers a version 1 request with a 404 and a warning. */
export const explainVersion2 =
  (instead: string) =>
  (error: unknown): never => {
    if (!vaultSaid(error, 404) || !member(error.body, "warnings")) throw error;
    throw new Failure("The mount is KV version 2", `This path was taken for one in a version 1 mount. Use ${instead}.`);
  };

/**
 * A version 1 mount would take a version 2 write without complaint, and store the envelope at the wrong path. To a
 * read it says that there is no such secret.
 */
export async function checkVersion2(store: Store, mount: string): Promise<void> {
  const described = await describeOnce(store, mount);
  if (!isKvMount(described) || isVersioned(described)) return;
  // It may yet be upgraded in this run.
  store.forgetMount(mount);
  throw new Failure(
    "The mount is KV version 1",
    `"${cleanPath(mount)}" is a version 1 mount, and this type needs version 2. Use ` +
      "vault_kv_secret, or upgrade the mount with `vault kv enable-versioning`.",
  );
}

/** A random id that a mount keeps when it moves. Any token with a right in the mount can read it, and no state has it. */
export const readMountUuid = async (store: Store, mount: string) => textAt(await describeOnce(store, mount), "uuid");
