import { storeFor } from "../../attributes/vault/kv-store.ts";
import { withoutNulls } from "../../attributes/vault/kv-values.ts";
import { flatten } from "../../attributes/vault/scope.ts";
import { sameJson, stringifyJson } from "../../common/json.ts";
import { type ApplyContext, AttributeFailure, type ResourceContext, type Results, UNKNOWN } from "../../core/index.ts";
import type { Services } from "../../define.ts";
import { claiming, type Entry, WHOLE } from "../../vault/kv/ledger.ts";
import { readSettings, type SecretSettings, writeSettings } from "../../vault/kv/metadata.ts";
import { checkVersion2 } from "../../vault/kv/mount-check.ts";
import { removeSecret } from "../../vault/kv/remove.ts";
import { pathOf, type Store, unlessDenied } from "../../vault/kv/store.ts";
import { holds, parseSecret } from "../../vault/kv/values.ts";
import { peekVersion, readVersion } from "../../vault/kv/versions.ts";
import { checkGuard, type Guard, Protected, writeSecret } from "../../vault/kv/write-secret.ts";
import { callsForWrite } from "./plan.ts";
import { DELETED, type Schema, type SecretArguments, type SecretState } from "./schema.ts";

type Context = ApplyContext<Schema, Services>;

const valueIn = ({ data_json, data_json_wo }: SecretArguments) => parseSecret(data_json ?? data_json_wo ?? "");

function settingsIn({ custom_metadata: [block] }: Pick<SecretState, "custom_metadata">): SecretSettings | undefined {
  return block && { ...block, data: withoutNulls(block.data) };
}

/** Takes the path's turn, and points a refusal by check-and-set at the argument that asked for it. */
function inTurn<T>(store: Store, args: SecretArguments, work: (entry: Entry) => Promise<T>): Promise<T> {
  return store.inTurn(pathOf(args), work).catch((error) => {
    const argument = args.options?.cas ? "options" : "cas";
    throw error instanceof Protected ? new AttributeFailure(argument, error.summary, error.detail) : error;
  });
}

const lastSeenIn = ({ disable_read, metadata }: SecretState) =>
  disable_read ? undefined : Number(metadata?.version) || undefined;

export async function create(args: SecretArguments, context: Context): Promise<Results<Schema>> {
  const store = storeFor(context, args);
  const path = pathOf(args);
  const guard: Guard = { own: 0, cas: args.cas, options: withoutNulls(args.options) };
  const [value, settings] = [valueIn(args), settingsIn(args)];
  const write = async () => {
    await checkVersion2(store, args.mount);
    // Settings go first. If they failed after the value, the resource would be tainted, and its value written twice.
    if (settings) {
      const guarded = guard.cas !== null || "cas" in guard.options;
      const current = guarded ? await peekVersion(store, args) : undefined;
      if (current) checkGuard(args, current, value, guard);
      await writeSettings(store, args, settings);
    }
    return writeSecret(store, args, value, guard);
  };
  const { version, metadata, foundOther } = await inTurn(store, args, (entry) => claiming(entry, WHOLE, write));
  if (foundOther) {
    const detail = `${path} existed before this resource. It is now at version ${version}, with the configured value.`;
    context.warn("The secret already existed", `${detail} To take a secret over as it is, import it.`);
  }
  context.private.set(DELETED, undefined);
  return { id: path, path, data: {}, version, metadata: flatten(metadata) };
}

async function needsWrite(store: Store, args: SecretArguments, prior: SecretState, context: Context): Promise<boolean> {
  if (context.planned.version !== UNKNOWN) return false;
  if (callsForWrite(prior, args, context)) return true;
  return args.track_value && !holds((await readVersion(store, args)).data, valueIn(args));
}

async function updateSettings(store: Store, args: SecretArguments, prior: SecretState, settings: SecretSettings) {
  // A block that is new to the state may well describe what is there, as after an import.
  const before =
    settingsIn(prior) ?? (args.disable_read ? undefined : await readSettings(store, args).catch(unlessDenied));
  if (!sameJson({ ...before }, { ...settings })) await writeSettings(store, args, settings);
}

export function update(args: SecretArguments, prior: SecretState, context: Context): Promise<Partial<SecretState>> {
  const store = storeFor(context, args);
  return inTurn(store, args, async (entry) => {
    let { version, metadata } = prior;
    if (await needsWrite(store, args, prior, context)) {
      await checkVersion2(store, args.mount);
      // With disable_read, hashicorp/vault recorded no version. Then none can be told to be somebody else's.
      const cas = version === null ? null : args.cas;
      const guard = { own: version ?? 0, lastSeen: lastSeenIn(prior), cas, options: withoutNulls(args.options) };
      const written = await claiming(entry, WHOLE, () => writeSecret(store, args, valueIn(args), guard));
      [version, metadata] = [written.version, flatten(written.metadata)];
      context.private.set(DELETED, undefined);
      context.checkpoint({
        version,
        metadata,
        data_json: args.data_json,
        data_json_wo_version: args.data_json_wo_version,
      });
    }
    const settings = settingsIn(args);
    if (settings && !sameJson({ ...settingsIn(prior) }, { ...settings })) {
      await updateSettings(store, args, prior, settings);
      const labels = Object.keys(settings.data).length > 0 ? settings.data : null;
      metadata &&= { ...metadata, custom_metadata: stringifyJson(labels) };
    }
    return { id: prior.id, version, metadata };
  });
}

export function remove(state: SecretState, context: ResourceContext<Services>): Promise<void> {
  const removal = { permanently: state.delete_all_versions, lastSeen: lastSeenIn(state) };
  return removeSecret(storeFor(context, state), state, removal);
}
