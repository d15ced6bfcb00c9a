import { Failure } from "../../common/failure.ts";
import { type Json, member } from "../../common/json.ts";
import { VaultError } from "../errors.ts";
import { cleanPath } from "../paths.ts";
import { textAt } from "../requests.ts";
import type { Store } from "./store.ts";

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

/**
 * A version 1 mount would take a version 2 write without complaint, and store the envelope at the wrong path. To a
 * read it says that there is no such secret.
 */
export function checkVersion2(store: Store, mount: string): Promise<void> {
  return store.once(mount, async () => {
    const described = await describeMount(store, mount);
    const unversioned = ["kv", "generic", "cubbyhole"].includes(textAt(described, "type") ?? "");
    if (!unversioned || textAt(described, "options", "version") === "2") return;
    throw new Failure(
      "The mount is KV version 1",
      `"${cleanPath(mount)}" is a version 1 mount, and this type needs version 2. Use ` +
        "vault_kv_secret, or upgrade the mount with `vault kv enable-versioning`.",
    );
  });
}
