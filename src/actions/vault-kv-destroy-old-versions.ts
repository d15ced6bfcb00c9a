import { placeAttributes } from "../attributes/vault/kv-place.ts";
import { AttributeFailure, atLeast, optional, t } from "../core/index.ts";
import { defineAction } from "../define.ts";
import { storeFor } from "../settings/kv.ts";
import { keptVersions, readMetadata } from "../vault/kv/metadata.ts";
import { destroyVersions } from "../vault/kv/remove.ts";
import { pathOf } from "../vault/kv/store.ts";

/** Few enough for progress to show, and for any server's limit on a request. */
const VERSIONS_PER_REQUEST = 100;

/** A deletion shows only as a time by the server's clock. If ours is behind, a deleted version must not pass as kept. */
const CLOCK_MARGIN_MS = 5 * 60_000;

export const vaultKvDestroyOldVersions = defineAction({
  name: "vault_kv_destroy_old_versions",
  description:
    "Destroys the older versions of a secret in a KV version 2 mount **for good**, to finish a rotation. It never " +
    "destroys the newest version that can be read, nor any after it.",
  attributes: {
    ...placeAttributes({ replace: false }),
    keep: optional(t.integer, "How many readable versions to keep, counted from the newest.", {
      default: 1,
      validators: [atLeast(1)],
    }),
  },

  invoke(args, context) {
    const store = storeFor(context, args);
    const path = pathOf(args);
    return store.inTurn(path, async () => {
      const metadata = await readMetadata(store, args);
      if (!metadata) throw new AttributeFailure("name", "No such secret", `${path} does not exist.`);
      const versions = keptVersions(metadata, Date.now() + CLOCK_MARGIN_MS);
      const oldestKept = versions
        .filter(({ readable }) => readable)
        .slice(0, args.keep)
        .at(-1)?.version;
      if (oldestKept === undefined) {
        const detail = `No version of ${path} can be read, or will be for long, so the deleted ones are all there is. None was destroyed.`;
        return context.warn("Nothing was destroyed", detail, "name");
      }
      const old = versions
        .map(({ version }) => version)
        .filter((version) => version < oldestKept)
        .reverse();
      context.progress(`${path}: keeping version ${oldestKept} and newer, with ${old.length} older to destroy`);
      for (let done = 0; done < old.length; done += VERSIONS_PER_REQUEST) {
        context.signal.throwIfAborted();
        const batch = old.slice(done, done + VERSIONS_PER_REQUEST);
        await destroyVersions(store, args, batch);
        context.progress(`${path}: destroyed ${done + batch.length} of ${old.length}, up to version ${batch.at(-1)}`);
      }
    });
  },
});
