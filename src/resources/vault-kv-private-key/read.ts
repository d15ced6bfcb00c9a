import { specFrom } from "../../attributes/tls/key-attributes.ts";
import { storeFor } from "../../attributes/vault/kv-store.ts";
import { member } from "../../common/json.ts";
import { isInteger } from "../../common/numbers.ts";
import type { ResourceContext } from "../../core/index.ts";
import type { Services } from "../../define.ts";
import { specOf } from "../../pki/key-spec.ts";
import { fieldIn } from "../../vault/kv/field.ts";
import { pathOf } from "../../vault/kv/store.ts";
import { readVersion } from "../../vault/kv/versions.ts";
import { keyIn, nameOfField, parametersOf, publicFacts, sameKind } from "./keys.ts";
import { type KeyState, NOTES } from "./schema.ts";

/** Usually the version that first held the key. It must differ even if the secret was wiped and counts from 1 again. */
export const nextKeyVersion = ({ key_version }: KeyState, version: number) => Math.max(version, (key_version ?? 0) + 1);

export async function read(state: KeyState, context: ResourceContext<Services>): Promise<Partial<KeyState> | null> {
  const notes = context.private;
  if (notes.get(NOTES.movedKey)) return {};
  const importing = state.id === null;
  notes.set(NOTES.imported, importing ? "now" : notes.get(NOTES.imported) && "earlier");
  notes.set(NOTES.handOver, true);

  const current = await readVersion(storeFor(context, state), state, { needsMount: importing });
  const { version } = current;
  const content = fieldIn(current, state);
  if (content === undefined) {
    const remedy =
      version > 0 ? ` If the key is still needed, restore it from the secret's history before you apply.` : "";
    if (!importing)
      context.warn("The key is gone from Vault", `${nameOfField(state)} is empty, so a new key is planned.${remedy}`);
    return null;
  }
  const key = keyIn(state, content);
  const facts = publicFacts(key);
  if (facts.public_key_pem === state.public_key_pem) return { version };

  // Our own rotation, whose reply never came, must not be done a second time.
  const attempt = notes.get(NOTES.attempt);
  const rotation = member(attempt, "rotation");
  const ours = member(attempt, "public_key_pem") === facts.public_key_pem;
  notes.set(NOTES.attempt, undefined);
  return {
    id: pathOf(state),
    path: pathOf(state),
    ...facts,
    version,
    key_version: nextKeyVersion(state, version),
    ...((importing || !sameKind(specOf(key), specFrom(state))) && parametersOf(key)),
    ...(ours && { rotation: isInteger(rotation) ? rotation : null }),
  };
}
