import { intentsAt } from "../attributes/vault/custody/board.ts";
import type { CustodyContext, Spot } from "../attributes/vault/custody/holding.ts";
import { intendToHold, intendToLeave } from "../attributes/vault/custody/intents.ts";
import { recallKept } from "../attributes/vault/custody/memos.ts";
import { notesOf } from "../attributes/vault/custody/notes.ts";
import { checkImported } from "../attributes/vault/custody/placing.ts";
import { refreshing } from "../attributes/vault/custody/refresh.ts";
import { changedSincePlan } from "../attributes/vault/custody/take.ts";
import { importScope, samePath } from "../attributes/vault/kv-place.ts";
import { storeFor } from "../attributes/vault/kv-store.ts";
import { isRoundedForm, secretJson } from "../attributes/vault/kv-values.ts";
import { flatten, namespaceAttribute } from "../attributes/vault/scope.ts";
import { Failure } from "../common/failure.ts";
import { stringifyJson } from "../common/json.ts";
import { type Arguments, computed, isKnown, type Planning, required, rule, t, UNKNOWN } from "../core/index.ts";
import { defineResource } from "../define.ts";
import { vaultPath } from "../settings/vault-path.ts";
import { WHOLE } from "../vault/kv/ledger.ts";
import { explainVersion2 } from "../vault/kv/mount-check.ts";
import { change, deletePath, readIfThere, type Store, unlessDenied } from "../vault/kv/store.ts";
import { holds, parseSecret } from "../vault/kv/values.ts";
import { cleanPath } from "../vault/paths.ts";

const attributes = {
  path: required(vaultPath, "The mount and the secret's path below it.", { replace: true, equal: samePath }),
  namespace: namespaceAttribute({ replace: true }),
  data_json: required(secretJson, "The value, **which is stored in the state**.", {
    sensitive: true,
    equal: isRoundedForm,
    validators: [rule("have at least one key", (text) => Object.keys(parseSecret(text)).length > 0)],
  }),
  id: computed(t.string, "The same as `path`."),
  data: computed(t.map(t.string), "The value as a map, in which anything but a string is JSON.", { sensitive: true }),
};

type Secret = Arguments<typeof attributes>;

function spotOf({ namespace, path }: Pick<Secret, "namespace" | "path">): Spot {
  return { namespace, path, part: WHOLE, title: cleanPath(path) };
}

const explain = explainVersion2("vault_kv_secret_v2");

/** Version 1 has no versions to compare, but the state has the value. */
async function holdsAnother(store: Store, ...expected: [Secret, ...Secret[]]): Promise<boolean> {
  const found = await readIfThere(store, expected[0].path).catch(unlessDenied).catch(explain);
  return found !== undefined && !expected.some(({ data_json }) => holds(found, parseSecret(data_json)));
}

/** An overwritten value is gone for good, so this is said while there is time. */
async function planArrival({ namespace, path }: Planning<Secret>, context: CustodyContext): Promise<void> {
  if (!isKnown(namespace) || !isKnown(path)) return;
  const spot = spotOf({ namespace, path });
  await intendToHold(context, spot, { arrives: true });
  if (intentsAt(context, spot).refreshed.has(WHOLE)) return;
  const found = await readIfThere(storeFor(context, spot), path).catch((error) => {
    if (!(error instanceof Failure)) throw error;
  });
  const detail = `${spot.title} is written over, and version 1 keeps no history. To keep its value, import it.`;
  if (found) context.warn("The secret already exists", detail);
}

function write(args: Secret, prior: Secret | null, context: CustodyContext) {
  const store = storeFor(context, args);
  const body = parseSecret(args.data_json);
  return store.inTurn(args.path, async ({ claims }) => {
    claims.add(WHOLE);
    if (prior && (await holdsAnother(store, prior, args))) throw changedSincePlan(spotOf(args));
    await change(store, "PUT", args.path, body).catch(explain);
    notesOf(context).imported = undefined;
    return { data: flatten(body) };
  });
}

export const vaultKvSecret = defineResource({
  name: "vault_kv_secret",
  description:
    "A secret in a KV version 1 mount. Its value is in the state, and a change made in Vault is undone. Version 1 " +
    "keeps no history, so destroying it is final.",
  attributes,
  identity: ["path", "namespace"],
  import: { format: "<mount>/<name>", parse: (id, context) => ({ ...importScope(context), path: cleanPath(id) }) },

  async plan({ prior, planned, changed, replace }, context) {
    if (prior) checkImported(context, spotOf(prior).title, replace);
    if (prior) await (replace.length > 0 ? intendToLeave : intendToHold)(context, spotOf(prior));
    if (!prior || replace.length > 0) await planArrival(planned, context);
    return { set: changed.includes("data_json") ? { data: UNKNOWN } : {} };
  },
  planDelete: (state, context) => intendToLeave(context, spotOf(state)),
  create: async (args, context) => ({ id: cleanPath(args.path), ...(await write(args, null, context)) }),
  update: write,

  read: refreshing(spotOf, async (state: Secret & { readonly id: string | null }, context) => {
    const value = await readIfThere(storeFor(context, state), state.path).catch(explain);
    return value
      ? { id: state.id ?? cleanPath(state.path), data_json: stringifyJson(value), data: flatten(value) }
      : null;
  }),

  delete(state, context) {
    const [store, spot] = [storeFor(context, state), spotOf(state)];
    return store.inTurn(state.path, async ({ claims }) => {
      if (claims.has(WHOLE) || recallKept(context, spot).length > 0) return;
      if (!(await holdsAnother(store, state))) return deletePath(store, state.path);
      context.warn(
        "A value was left in Vault",
        `${spot.title} has changed since Terraform last read it, so it was not removed.`,
      );
    });
  },
});
