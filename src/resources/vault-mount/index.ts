import { importScope } from "../../attributes/vault/kv-place.ts";
import { onceVaultIsKnown, storeFor } from "../../attributes/vault/kv-store.ts";
import { Failure } from "../../common/failure.ts";
import { AttributeFailure, UNKNOWN } from "../../core/index.ts";
import { defineResource } from "../../define.ts";
import { VaultError } from "../../vault/errors.ts";
import { disableMount, enableMount, moveMount, readMount, tuneMount } from "../../vault/kv/mounts.ts";
import { cleanPath } from "../../vault/paths.ts";
import { attributes } from "./schema.ts";
import { isKv, kvVersionOf, mountRequest, stateIn, tuneRequest } from "./settings.ts";

/** A private note with the path of a move that was asked for and not seen to end. */
const MOVING_TO = "moving_to";

export const vaultMount = defineResource({
  name: "vault_mount",
  description:
    "A secrets engine. **Destroying or replacing it deletes every secret in it.** Going from KV version 1 to 2, or " +
    "between two ways of writing the same version, replaces nothing.",
  attributes,
  identity: ["path", "namespace"],
  import: { format: "<path>", parse: (id, context) => ({ ...importScope(context), path: cleanPath(id) }) },

  plan({ prior, planned, changed, replace }, { warn }) {
    if (!prior) return {};
    const stillKv = isKv(prior.type) && isKv(planned.type);
    if (kvVersionOf(prior) === "2" && kvVersionOf(planned) === "1" && replace.every((name) => name === "type")) {
      const detail = 'Vault cannot turn it back. Set type = "kv-v2" to keep it, or destroy it first, with its secrets.';
      throw new AttributeFailure("type", "The mount is KV version 2", detail);
    }
    if (changed.includes("force_no_cache") && prior.force_no_cache !== null) {
      warn(
        "force_no_cache cannot be changed",
        "Vault takes it only when mounting, so this has no effect.",
        "force_no_cache",
      );
    }
    return {
      replace: replace.filter((name) => name !== "type" || !stillKv),
      set: changed.includes("path") ? { id: UNKNOWN } : {},
    };
  },

  async create(args, context) {
    const store = storeFor(context, args);
    const id = cleanPath(args.path);
    if (await readMount(store, id)) {
      throw new AttributeFailure(
        "path",
        "The path is in use",
        `An engine is mounted at "${id}" already. Import it, or choose another path.`,
      );
    }
    await enableMount(store, id, mountRequest(args)).catch((error) => {
      // If it is there after all, only the state can lead the next run to it.
      if (error instanceof VaultError && error.mayHaveActed) context.checkpoint({ id });
      throw error;
    });
    context.checkpoint({ id });
    const described = await readMount(store, id);
    if (!described) throw new Failure("The mount is gone", `"${id}" was removed as soon as it was mounted.`);
    const found = stateIn(described, args);
    const open = Object.entries(found).filter(([name]) => context.planned[name as keyof typeof found] === UNKNOWN);
    return { ...Object.fromEntries(open), id, accessor: found.accessor };
  },

  read: onceVaultIsKnown(async (state, context) => {
    const store = storeFor(context, state);
    const described = await readMount(store, state.path);
    const importing = state.id === null;
    if (described)
      return { id: state.id ?? cleanPath(state.path), ...stateIn(described, importing ? undefined : state) };
    const path = context.private.get(MOVING_TO);
    if (typeof path !== "string") return null;
    const moved = await readMount(store, path);
    return moved?.accessor === state.accessor ? { path, id: cleanPath(path), ...stateIn(moved, state) } : null;
  }),

  async update(args, prior, context) {
    const store = storeFor(context, args);
    const id = args.path === prior.path ? prior.id : cleanPath(args.path);
    if (args.path !== prior.path) {
      context.private.set(MOVING_TO, args.path);
      await moveMount(store, prior.path, args.path);
      context.checkpoint({ path: args.path, id });
    }
    context.private.set(MOVING_TO, undefined);
    const changes = tuneRequest(args, prior);
    if (Object.keys(changes).length > 0) await tuneMount(store, args.path, changes);
    return { id };
  },

  delete: (state, context) => disableMount(storeFor(context, state), state.path),
});
