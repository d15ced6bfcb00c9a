import { forgetAll, notesOf } from "../../attributes/vault/custody/notes.ts";
import { refreshing } from "../../attributes/vault/custody/refresh.ts";
import { importScope } from "../../attributes/vault/kv-place.ts";
import { storeFor } from "../../attributes/vault/kv-store.ts";
import { Failure } from "../../common/failure.ts";
import { AttributeFailure, defineNotes, type State, t, UNKNOWN } from "../../core/index.ts";
import { defineResource } from "../../define.ts";
import { VaultError } from "../../vault/errors.ts";
import { disableMount, enableMount, moveMount, readMount, tuneMount } from "../../vault/kv/mounts.ts";
import { cleanPath } from "../../vault/paths.ts";
import { plan, spotOfMount, warnOfReplacement } from "./plan.ts";
import { attributes } from "./schema.ts";
import { mountRequest, stateIn, tuneRequest } from "./settings.ts";

const movesOf = defineNotes({
  /** The path of a move that was asked for and not seen to end. */
  moving_to: t.string,
});

export const vaultMount = defineResource({
  name: "vault_mount",
  description:
    "A secrets engine. **Destroying or replacing it deletes every secret in it.** Going from KV version 1 to 2, or " +
    "between two ways of writing the same version, replaces nothing.",
  attributes,
  identity: ["path", "namespace"],
  import: { format: "<path>", parse: (id, context) => ({ ...importScope(context), path: cleanPath(id) }) },

  plan,

  async create(args, context) {
    const store = storeFor(context, args);
    const id = cleanPath(args.path);
    forgetAll(notesOf(context));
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

  read: refreshing(spotOfMount, async (state: State<typeof attributes>, context) => {
    const store = storeFor(context, state);
    const described = await readMount(store, state.path, state.accessor);
    const importing = state.id === null;
    if (described)
      return { id: state.id ?? cleanPath(state.path), ...stateIn(described, importing ? undefined : state) };
    const path = movesOf(context).moving_to;
    if (path === undefined) return null;
    const moved = await readMount(store, path, state.accessor);
    return moved?.accessor === state.accessor ? { path, id: cleanPath(path), ...stateIn(moved, state) } : null;
  }),

  async update(args, prior, context) {
    const store = storeFor(context, args);
    forgetAll(notesOf(context));
    const id = args.path === prior.path ? prior.id : cleanPath(args.path);
    if (args.path !== prior.path) {
      movesOf(context).moving_to = args.path;
      await moveMount(store, prior.path, args.path, prior.accessor);
      context.checkpoint({ path: args.path, id });
    }
    movesOf(context).moving_to = undefined;
    const changes = tuneRequest(args, prior);
    if (Object.keys(changes).length > 0) await tuneMount(store, args.path, changes, prior.accessor);
    return { id };
  },

  delete(state, context) {
    if (notesOf(context).fate === "replaced") warnOfReplacement(context, spotOfMount(state), "that was forced");
    return disableMount(storeFor(context, state), state.path, state.accessor);
  },
});
