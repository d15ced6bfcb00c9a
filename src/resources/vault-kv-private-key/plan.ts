import { publicKeyAttributes, specFrom } from "../../attributes/tls/key-attributes.ts";
import { reallyReplaced } from "../../attributes/vault/kv-place.ts";
import { storeFor } from "../../attributes/vault/kv-store.ts";
import {
  type Adjustment,
  AttributeFailure,
  isKnown,
  mapValues,
  type Planning,
  type Proposal,
  type ResourceContext,
  UNKNOWN,
} from "../../core/index.ts";
import type { Services } from "../../define.ts";
import { type KeySpec, specOf } from "../../pki/key-spec.ts";
import { fieldIn } from "../../vault/kv/field.ts";
import { readVersion } from "../../vault/kv/versions.ts";
import { checkFits, checkMoveTarget, type MovedKey, movedKeyIn, nameOfField, sameKind } from "./keys.ts";
import { type KeyArguments, type KeyState, NOTES, type Schema } from "./schema.ts";

type Context = ResourceContext<Services>;

/** Tells the second plan of a replacement that it was not forced. The new place may be the old one, after a remount. */
const RELOCATING = "relocating";

function specIfKnown({ algorithm, rsa_bits, ecdsa_curve }: Planning<KeyArguments>): KeySpec | undefined {
  const known = isKnown(algorithm) && isKnown(rsa_bits) && isKnown(ecdsa_curve);
  return known ? specFrom({ algorithm, rsa_bits, ecdsa_curve }) : undefined;
}

/** Whether the arguments call for a new key. Anything unknown may. */
function rotates(prior: KeyState, config: Planning<KeyArguments>): boolean {
  const wanted = specIfKnown(config);
  return !wanted || !sameKind(wanted, specFrom(prior)) || config.rotation !== prior.rotation;
}

/** An import never changes a key, so the configuration must describe it. `rotation` is merely recorded. */
function checkImport(prior: KeyState, config: Planning<KeyArguments>, misplaced: string | undefined): void {
  const wanted = specIfKnown(config);
  if (wanted) checkFits(specFrom(prior), wanted, "The imported key");
  if (misplaced === undefined) return;
  throw new AttributeFailure(
    misplaced,
    "The imported key is not the configured one",
    `${nameOfField(prior)} was imported, and ${misplaced} names another place. Import by identity, or drop the ` +
      "import: creating the resource adopts a key that is there.",
  );
}

/** Refuses a move while the key is still in the `tls_private_key`, where that is possible. Apply checks again. */
async function checkMove(config: Planning<KeyArguments>, moved: MovedKey, context: Context): Promise<void> {
  const wanted = specIfKnown(config);
  if (wanted) checkFits(specOf(moved.key), wanted, "The key being moved");
  const { mount, name, namespace, field } = config;
  if (!(isKnown(mount) && isKnown(name) && isKnown(namespace) && isKnown(field))) return;
  const place = { mount, name, field };
  // The mount or its policy may come with this very apply, so a failure to look says nothing yet.
  const current = await readVersion(storeFor(context, { namespace }), place).catch(() => undefined);
  if (current) checkMoveTarget(place, fieldIn(current, place), moved);
}

export async function plan(proposal: Proposal<Schema>, context: Context): Promise<Adjustment<Schema>> {
  const { config, prior, planned } = proposal;
  const versions = { version: UNKNOWN, key_version: UNKNOWN };
  const moved = movedKeyIn(context.private);
  if (moved) {
    await checkMove(config, moved, context);
    // The key has no place yet, so giving it one replaces nothing.
    return { replace: [], set: { id: UNKNOWN, path: UNKNOWN, ...versions } };
  }
  if (!prior) {
    if (context.private.get(NOTES.handOver) !== RELOCATING) context.private.set(NOTES.handOver, undefined);
    return {};
  }
  const replace = reallyReplaced(proposal.replace, prior, planned);
  const imported = context.private.get(NOTES.imported);
  if (imported === "now") {
    checkImport(prior, config, replace[0]);
    return { replace };
  }
  if (replace.length > 0) {
    if (!rotates(prior, config)) context.private.set(NOTES.handOver, RELOCATING);
    context.warn(
      "The key does not go to its new place",
      `${nameOfField(prior)} will be removed, and a new key made unless one is found at the new place. If the whole ` +
        "mount is being moved, set create_before_destroy, so that the key is never out of Vault.",
    );
    return { replace };
  }
  if (!rotates(prior, config)) return { replace };
  // `terraform import` sees no configuration, so a difference from it cannot be told from a later edit.
  if (imported) {
    context.warn(
      "The imported key is about to be replaced",
      "Its parameters or rotation differ from the configuration, so this plan makes a new key. To keep it, " +
        "run `terraform state rm` on this resource and apply: creating it adopts a key that is there.",
    );
  }
  return { replace, set: { ...versions, ...mapValues(publicKeyAttributes, () => UNKNOWN) } };
}
