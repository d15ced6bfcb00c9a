// Takes over a vault_generic_secret, whose one path does not say where the mount ends and the name begins.
import type { CustodyContext } from "../../attributes/vault/custody/holding.ts";
import { placeValues } from "../../attributes/vault/custody/moving.ts";
import { refreshRetyped, takeGenericSecret } from "../../attributes/vault/custody/retyping.ts";
import { storeFor } from "../../attributes/vault/kv-store.ts";
import { Failure } from "../../common/failure.ts";
import type { JsonObject } from "../../common/json.ts";
import type { MoveContext } from "../../core/index.ts";
import { locate } from "../../vault/kv/mount-check.ts";
import type { SecretState } from "./schema.ts";

/** Guesses that the mount is one segment. Mounts do not nest, so a wrong guess names no other secret. */
export function moveFromGeneric(stored: JsonObject, context: MoveContext): Partial<SecretState> {
  const { path, namespace, ...same } = takeGenericSecret(stored, context);
  const [mount = "", ...name] = path.split("/");
  return { ...same, ...placeValues({ namespace, mount, name: name.join("/") }), data: {} };
}

/** The place that Vault gives in the first refresh after the move. Otherwise nothing. */
export async function confirmedPlace(state: SecretState, context: CustodyContext): Promise<Partial<SecretState>> {
  if (!context.provider.isVaultKnown || !refreshRetyped(context)) return {};
  const path = `${state.mount}/${state.name}`;
  const { place, isDescribed } = await locate(storeFor(context, state), path);
  if (place) return placeValues({ ...place, namespace: state.namespace });
  if (!isDescribed) return {};
  const detail = `${path} is not in a KV version 2 mount. Move a secret of a version 1 mount to vault_kv_secret.`;
  throw new Failure("Unsupported move", detail);
}
