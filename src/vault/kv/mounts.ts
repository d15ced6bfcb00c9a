// Mounts. Vault answers for `team/kv` with the mount `team` if there is only that, so nothing here trusts a path alone.
import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../../common/failure.ts";
import type { JsonObject } from "../../common/json.ts";
import { isTurnedDown, vaultSaid } from "../errors.ts";
import { cleanPath } from "../paths.ts";
import { textAt } from "../requests.ts";
import { describeMount } from "./mount-check.ts";
import { change, deletePath, readIfThere, type Store, unexpectedReply } from "./store.ts";

const REMOUNT_POLL_MS = 200;

/** Vault's name for a mount, as the state has it: not before the mount was first read. */
type Accessor = string | null | undefined;

const pathOfMount = (mount: string) => cleanPath(`sys/mounts/${mount}`);

/** The mount that a path leads into, as Vault describes it. */
async function readEnclosing(store: Store, mount: string): Promise<JsonObject | undefined> {
  try {
    const described = await readIfThere(store, pathOfMount(mount));
    if (described && !textAt(described, "accessor")) throw unexpectedReply(pathOfMount(mount));
    return described;
  } catch (error) {
    if (vaultSaid(error, 400, /No secret engine mount at/)) return undefined;
    throw error;
  }
}

/** Whether the mount with this accessor is at the very path, and not above it. Undefined if Vault will not tell. */
async function isAt(store: Store, mount: string, accessor: string | undefined): Promise<boolean | undefined> {
  const parent = cleanPath(mount).split("/").slice(0, -1).join("/");
  if (!parent) return true;
  try {
    return textAt(await readEnclosing(store, parent), "accessor") !== accessor;
  } catch (error) {
    if (!isTurnedDown(error)) throw error;
  }
  const path = textAt(await describeMount(store, mount), "path");
  return path === undefined ? undefined : !cleanPath(mount).startsWith(`${cleanPath(path)}/`);
}

/** The mount at this very path, or undefined. The `accessor` that it had settles what a narrow policy leaves open. */
export async function readMount(store: Store, mount: string, accessor?: Accessor): Promise<JsonObject | undefined> {
  const described = await readEnclosing(store, mount);
  const found = textAt(described, "accessor");
  if (!described || found === accessor) return described;
  return ((await isAt(store, mount, found)) ?? !accessor) ? described : undefined;
}

/** The rule for whatever alters a mount: it is there now and, where an accessor is known, is still that one. */
async function isOurs(store: Store, mount: string, accessor: Accessor): Promise<boolean> {
  const described = await readMount(store, mount, accessor);
  return described !== undefined && (!accessor || textAt(described, "accessor") === accessor);
}

async function checkOurs(store: Store, mount: string, accessor: Accessor): Promise<void> {
  if (await isOurs(store, mount, accessor)) return;
  const detail = `"${cleanPath(mount)}" was removed since Terraform last read it, so nothing was changed. Plan again.`;
  throw new Failure("The mount is gone", detail);
}

/** The caller has seen the path free, so after a lost reply a mount at that very path is ours. */
export async function enableMount(store: Store, mount: string, settings: JsonObject): Promise<void> {
  store.forgetMount(mount);
  await change(store, "PUT", pathOfMount(mount), settings).catch(async (error) => {
    if (!(vaultSaid(error, 400, /already in use/) && error.mayHaveActed)) throw error;
    if (!(await readMount(store, mount))) throw error.with({ mayHaveActed: false });
  });
}

export async function tuneMount(store: Store, mount: string, settings: JsonObject, accessor?: Accessor): Promise<void> {
  await checkOurs(store, mount, accessor);
  await change(store, "PUT", `${pathOfMount(mount)}/tune`, settings);
}

/** Moves a mount with its secrets, and waits until Vault has finished. */
export async function moveMount(store: Store, from: string, to: string, accessor?: Accessor): Promise<void> {
  await checkOurs(store, from, accessor);
  const { body } = await store.request({
    method: "POST",
    path: "sys/remount",
    body: { from: cleanPath(from), to: cleanPath(to) },
  });
  const id = textAt(body, "data", "migration_id");
  if (!id) throw unexpectedReply("sys/remount");
  for (;;) {
    const reply = await store.request({ method: "GET", path: `sys/remount/status/${id}`, fresh: true });
    const status = textAt(reply.body, "data", "migration_info", "status");
    if (status === "success") return [from, to].forEach(store.forgetMount);
    if (status !== "in-progress") {
      throw new Failure("The mount could not be moved", `Vault gave up moving "${from}" to "${to}". Its log says why.`);
    }
    await sleep(REMOUNT_POLL_MS, undefined, { signal: store.signal });
  }
}

/** Removes a mount with its secrets. If ours is gone, whatever has taken its place stays. */
export async function disableMount(store: Store, mount: string, accessor?: Accessor): Promise<void> {
  if (await isOurs(store, mount, accessor)) await deletePath(store, pathOfMount(mount));
}
