import {
  type Adjustment,
  isKnown,
  mapValues,
  type Planning,
  type Proposal,
  type ResourceContext,
  UNKNOWN,
} from "../../core/index.ts";
import type { Services } from "../../define.ts";
import { type KeySpec, specOf } from "../../pki/key-spec.ts";
import { publicKeyAttributes, specFrom } from "../../shared/key-attributes.ts";
import { reallyReplaced } from "../../shared/kv-place.ts";
import { storeFor } from "../../shared/kv-store.ts";
import { fieldIn } from "../../vault/kv/field.ts";
import { readVersion } from "../../vault/kv/versions.ts";
import { checkFits, checkMoveTarget, type MovedKey, movedKeyIn, sameKind } from "./keys.ts";
import { type KeyArguments, type KeyState, NOTES, type Schema } from "./schema.ts";

type Context = ResourceContext<Services>;

function specIfKnown({ algorithm, rsa_bits, ecdsa_curve }: Planning<KeyArguments>): KeySpec | undefined {
  const known = isKnown(algorithm) && isKnown(rsa_bits) && isKnown(ecdsa_curve);
  return known ? specFrom({ algorithm, rsa_bits, ecdsa_curve }) : undefined;
}

/** Whether the arguments call for a new key. Anything unknown may. */
function rotates(prior: KeyState, config: Planning<KeyArguments>, { private: notes }: Context): boolean {
  const wanted = specIfKnown(config);
  if (notes.get(NOTES.imported)) {
    if (wanted) checkFits(specFrom(prior), wanted, "The imported key");
    return false;
  }
  return !wanted || !sameKind(wanted, specFrom(prior)) || config.rotation !== prior.rotation;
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
  if (!prior) return {};
  const replace = reallyReplaced(proposal.replace, prior, planned);
  if (replace.length > 0) {
    // For an imported key, this means that the import named another place than the configuration does.
    if (context.private.get(NOTES.imported)) context.warn("The imported key is to be replaced", IMPORTED_ELSEWHERE);
    return { replace };
  }
  if (!rotates(prior, config, context)) return { replace };
  return { replace, set: { ...versions, ...mapValues(publicKeyAttributes, () => UNKNOWN) } };
}

const IMPORTED_ELSEWHERE =
  "Its mount, name, namespace or field is not the configured one. An id always means the field private_key: import " +
  "any other by identity, or drop the import, since creating adopts a key that is there.";
