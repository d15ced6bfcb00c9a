import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../../common/failure.ts";
import type { JsonObject } from "../../common/json.ts";
import { vaultSaid } from "../errors.ts";
import { cleanPath } from "../paths.ts";
import { textAt } from "../requests.ts";
import { change, deletePath, readIfThere, type Store, unexpectedReply } from "./store.ts";

const REMOUNT_POLL_MS = 200;

const pathOfMount = (mount: string) => cleanPath(`sys/mounts/${mount}`);

/** A mount as Vault describes it, or undefined if there is none. */
export async function readMount(store: Store, mount: string): Promise<JsonObject | undefined> {
  try {
    const described = await readIfThere(store, pathOfMount(mount));
    if (described && !textAt(described, "accessor")) throw unexpectedReply(pathOfMount(mount));
    return described;
  } catch (error) {
    if (vaultSaid(error, 400, /No secret engine mount at/)) return undefined;
    throw error;
  }
}

/** The caller has seen the path free, so after a lost reply a mount there is ours. */
export async function enableMount(store: Store, mount: string, settings: JsonObject): Promise<void> {
  await change(store, "PUT", pathOfMount(mount), settings).catch((error) => {
    if (!(vaultSaid(error, 400, /already in use/) && error.mayHaveActed)) throw error;
  });
}

export function tuneMount(store: Store, mount: string, settings: JsonObject): Promise<void> {
  return change(store, "PUT", `${pathOfMount(mount)}/tune`, settings);
}

/** Moves a mount with its secrets, and waits until Vault has finished. */
export async function moveMount(store: Store, from: string, to: string): Promise<void> {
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
    if (status === "success") return store.noteRemount(from, to);
    if (status !== "in-progress") {
      throw new Failure("The mount could not be moved", `Vault gave up moving "${from}" to "${to}". Its log says why.`);
    }
    await sleep(REMOUNT_POLL_MS, undefined, { signal: store.signal });
  }
}

export function disableMount(store: Store, mount: string): Promise<void> {
  return deletePath(store, pathOfMount(mount));
}
