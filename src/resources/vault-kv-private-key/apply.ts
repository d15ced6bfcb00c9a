import type { KeyObject } from "node:crypto";
import { specFrom } from "../../attributes/tls/key-attributes.ts";
import { storeFor } from "../../attributes/vault/kv-store.ts";
import { type ApplyContext, type ResourceContext, type Results, UNKNOWN } from "../../core/index.ts";
import type { Services } from "../../define.ts";
import { generateKey } from "../../pki/generate-key.ts";
import { specOf } from "../../pki/key-spec.ts";
import { privateKeyPem } from "../../pki/private-key.ts";
import { fieldIn, removeField, setField } from "../../vault/kv/field.ts";
import { checkVersion2 } from "../../vault/kv/mount-check.ts";
import { pathOf } from "../../vault/kv/store.ts";
import { checkFits, checkMoveTarget, keyIn, movedKeyIn, nameOfField, publicFacts, sameKind } from "./keys.ts";
import { nextKeyVersion } from "./read.ts";
import { type KeyArguments, type KeyState, NOTES, type Schema } from "./schema.ts";

type Context = ApplyContext<Schema, Services>;

/**
 * A key that is in the field is adopted, or refused. An empty field gets the moved key, or else the one that it held
 * until this run destroyed a predecessor, or else a new one.
 */
export async function create(args: KeyArguments, context: Context): Promise<Results<Schema>> {
  const store = storeFor(context, args);
  const wanted = specFrom(args);
  const moved = movedKeyIn(context.private);
  if (moved) checkFits(specOf(moved.key), wanted, "The key being moved");

  let pem = moved?.pem;
  const stored = await setField(store, args, async (content, released) => {
    if (content === undefined) {
      await checkVersion2(store, args.mount);
      if (released && sameKind(specOf(keyIn(args, released)), wanted)) pem ??= released;
      pem ??= privateKeyPem(await generateKey(wanted, context.signal));
      return pem;
    }
    if (moved) checkMoveTarget(args, content, moved);
    else checkFits(specOf(keyIn(args, content)), wanted, `${nameOfField(args)} already holds a key. It`);
    return undefined;
  });

  // Only now that Vault has the key may the state let go of it.
  for (const note of Object.values(NOTES)) context.private.set(note, undefined);
  context.private.set(NOTES.handOver, true);
  const path = pathOf(args);
  const key = keyIn(args, fieldIn(stored, args) ?? null);
  return { id: path, path, ...publicFacts(key), version: stored.version, key_version: stored.version };
}

async function rotate(args: KeyArguments, prior: KeyState, key: KeyObject, context: Context) {
  const facts = publicFacts(key);
  const pem = privateKeyPem(key);
  context.private.set(NOTES.attempt, { public_key_pem: facts.public_key_pem, rotation: args.rotation });
  const { version } = await setField(storeFor(context, args), args, async (content) =>
    content === pem ? undefined : pem,
  );
  context.private.set(NOTES.attempt, undefined);
  return { ...facts, version, key_version: nextKeyVersion(prior, version) };
}

export async function update(args: KeyArguments, prior: KeyState, context: Context): Promise<Partial<KeyState>> {
  if (context.private.get(NOTES.movedKey)) return create(args, context);
  context.private.set(NOTES.imported, undefined);
  if (context.planned.key_version !== UNKNOWN) return {};
  return rotate(args, prior, await generateKey(specFrom(args), context.signal), context);
}

export async function remove(state: KeyState, context: ResourceContext<Services>): Promise<void> {
  if (state.id === null) return;
  await removeField(storeFor(context, state), state, {
    permanently: state.delete_all_versions,
    release: context.private.get(NOTES.handOver) !== undefined,
    isOurs(content) {
      const isOurs = publicFacts(keyIn(state, content)).public_key_pem === state.public_key_pem;
      const detail = `${nameOfField(state)} got another key after Terraform last read it, so it was not removed.`;
      if (!isOurs) context.warn("A newer key was left in Vault", detail);
      return isOurs;
    },
  });
}
