import { importScope } from "../../attributes/vault/kv-place.ts";
import { Failure } from "../../common/failure.ts";
import { AttributeFailure, type State, UNKNOWN } from "../../core/index.ts";
import {
  beginApply,
  beginRefresh,
  type CustodyContext,
  keyOfMount,
  noteMountFound,
  noteRemount,
  settleEntry,
  titleOfMount,
  unlessDestroying,
} from "../../custody/index.ts";
import { defineResource } from "../../define.ts";
import { onceVaultIsKnown, storeFor } from "../../settings/kv.ts";
import { VaultError } from "../../vault/errors.ts";
import { disableMount, enableMount, moveMount, readMount, tuneMount } from "../../vault/kv/mounts.ts";
import { cleanPath } from "../../vault/paths.ts";
import { mountNotesOf } from "./notes.ts";
import { notOurs, plan, planDelete, warnOfReplacement } from "./plan.ts";
import { attributes } from "./schema.ts";
import { mountRequest, stateIn, tuneRequest } from "./settings.ts";

/** Starts an apply with no trace of the plan or of an import. */
function begin(context: CustodyContext) {
  beginApply(context);
  settleEntry(context);
  return Object.assign(mountNotesOf(context), {
    planned: undefined,
    foreign_mounts: undefined,
    at: undefined,
  }) as ReturnType<typeof mountNotesOf>;
}

export const vaultMount = defineResource({
  name: "vault_mount",
  description:
    "A secrets engine. **Destroying or replacing it deletes every secret in it.** Going from KV version 1 to 2, or " +
    "between two ways of writing the same version, replaces nothing. If someone removes the mount and makes another " +
    "at its path, that one is neither changed nor destroyed until you import it.",
  attributes,
  identity: ["path", "namespace"],
  import: { format: "<path>", parse: (id, context) => ({ ...importScope(context), path: cleanPath(id) }) },

  plan: (proposal, context) => unlessDestroying(context, () => plan(proposal, context)),
  planDelete: (state, context) => unlessDestroying(context, () => planDelete(state, context)),

  async create(args, context) {
    const store = storeFor(context, args);
    const id = cleanPath(args.path);
    begin(context).foreign = undefined;
    if (await readMount(store, id)) {
      throw new AttributeFailure(
        "path",
        "The path is in use",
        `An engine is mounted at "${id}" already. Import it, or choose another path. If this resource made it and is tainted, untaint it.`,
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

  read: onceVaultIsKnown(async (state: State<typeof attributes>, context) => {
    beginRefresh(context, state.id === null);
    const store = storeFor(context, state);
    const described = await readMount(store, state.path, state.accessor);
    const importing = state.id === null;
    const notes = mountNotesOf(context);
    const path = notes.moving_to;
    if (path !== undefined && described?.accessor !== state.accessor) {
      const moved = await readMount(store, path, state.accessor);
      if (moved?.accessor === state.accessor) return { path, id: cleanPath(path), ...stateIn(moved, state) };
    }
    if (described && state.accessor && described.accessor !== state.accessor) notes.foreign = true;
    if (described && notes.foreign) context.warn(...notOurs(state));
    if (described) noteMountFound(context, state, notes.foreign ? "foreign" : "own");
    if (!described) return null;
    return { id: state.id ?? cleanPath(state.path), ...stateIn(described, importing ? undefined : state) };
  }),

  async update(args, prior, context) {
    const store = storeFor(context, args);
    begin(context);
    const id = args.path === prior.path ? prior.id : cleanPath(args.path);
    if (args.path !== prior.path) {
      mountNotesOf(context).moving_to = args.path;
      await moveMount(store, prior.path, args.path, prior.accessor);
      noteRemount(context, prior.namespace, prior.path, args.path);
      context.checkpoint({ path: args.path, id });
    }
    mountNotesOf(context).moving_to = undefined;
    const changes = tuneRequest(args, prior);
    if (Object.keys(changes).length > 0) await tuneMount(store, args.path, changes, prior.accessor);
    return { id };
  },

  async delete(state, context) {
    const { foreign, planned, at, foreign_mounts } = mountNotesOf(context);
    begin(context);
    // A tainted object's destroy gets the notes of its successor's plan, which pass on what the refreshes found.
    const isInDoubt = planned === "arrives" && (foreign_mounts?.includes(keyOfMount(state)) ?? true);
    if (foreign || isInDoubt) {
      const why = foreign || foreign_mounts ? "is not" : "was not refreshed, and may not be";
      const detail = `${titleOfMount(state)} ${why} the one that this resource made or imported, so it stays in Vault.`;
      return context.warn("The mount was left alone", detail);
    }
    if (planned === "arrives" && (!at || keyOfMount(at) !== keyOfMount(state))) {
      const detail =
        `${titleOfMount(state)} is tainted, and its path changes or was unknown, so the plan could not tell what is lost ` +
        "with it. Run `terraform untaint` on it to move it with its secrets, or replace it at its present path first.";
      throw new Failure("A tainted mount would go with its secrets", detail);
    }
    if (planned === "replaced") warnOfReplacement(context, state, "that was forced");
    return disableMount(storeFor(context, state), state.path, state.accessor);
  },
});
