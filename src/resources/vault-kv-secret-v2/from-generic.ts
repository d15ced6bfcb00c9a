// Takes over a vault_generic_secret, whose one path does not say where the mount ends and the name begins.
import type { CustodyContext } from "../../attributes/vault/custody/holding.ts";
import { placeValues } from "../../attributes/vault/custody/moving.ts";
import { notesOf } from "../../attributes/vault/custody/notes.ts";
import { refreshRetyped, takeGenericSecret } from "../../attributes/vault/custody/retyping.ts";
import { storeFor } from "../../attributes/vault/kv-store.ts";
import { Failure } from "../../common/failure.ts";
import type { JsonObject } from "../../common/json.ts";
import type { MoveContext } from "../../core/index.ts";
import { locate } from "../../vault/kv/mount-check.ts";
import { cleanPath, placeIn } from "../../vault/paths.ts";
import type { SecretState } from "./schema.ts";

/** Guesses that the mount is one segment. Mounts do not nest, so a wrong guess names no other secret. */
export function moveFromGeneric(stored: JsonObject, context: MoveContext): Partial<SecretState> {
  const { path, namespace, ...same } = takeGenericSecret(stored, context);
  const [mount = ""] = cleanPath(path).split("/");
  notesOf(context).generic_path = path;
  return { ...same, ...placeValues({ namespace, mount, name: placeIn(mount, path)?.name ?? "" }), data: {} };
}

/** The place that Vault gives in the first refresh after the move. Otherwise nothing. */
export async function confirmedPlace(state: SecretState, context: CustodyContext): Promise<Partial<SecretState>> {
  if (!context.provider.isVaultKnown || !refreshRetyped(context)) return {};
  const notes = notesOf(context);
  const path = notes.generic_path ?? `${state.mount}/${state.name}`;
  notes.generic_path = undefined;
  const { place, isDescribed } = await locate(storeFor(context, state), path);
  if (place) return placeValues({ ...place, namespace: state.namespace });
  if (!isDescribed) return {};
  const detail = `${path} is not in a KV version 2 mount. Move a secret of a version 1 mount to vault_kv_secret.`;
  throw new Failure("Unsupported move", detail);
}
