// What the data sources share that take a whole path, and put whatever is there in the state.
import { isJsonObject, type JsonObject, member, stringifyJson } from "../../common/json.ts";
import { AttributeFailure, type Context, computed, t } from "../../core/index.ts";
import type { Services } from "../../define.ts";
import { storeFor } from "../../settings/kv.ts";
import { VaultError } from "../../vault/errors.ts";
import { explainVersion2, type Location } from "../../vault/kv/mount-check.ts";
import { isEmptyPlace } from "../../vault/kv/store.ts";
import { cleanPath } from "../../vault/paths.ts";
import { numberAt, textAt } from "../../vault/requests.ts";
import { leaseAttributes, unexpectedReply } from "./leased.ts";
import { flatten, namespaceAttribute } from "./scope.ts";

interface Target {
  readonly path: string;
  readonly namespace: string | null;
}

export const storedReadAttributes = {
  namespace: namespaceAttribute({ replace: false }),
  id: computed(t.string, "The same as `path`."),
  data: computed(t.map(t.string), "The value as a map, in which anything but a string is JSON.", { sensitive: true }),
  data_json: computed(t.string, "The value as JSON.", { sensitive: true }),
  lease_id: leaseAttributes.lease_id,
  lease_duration: computed(t.integer, "The lease's TTL in seconds. KV version 1 gives one as a hint, with no lease."),
  lease_renewable: leaseAttributes.lease_renewable,
};

export const storedValues = (path: string, data: JsonObject, reply: JsonObject | null = null) => ({
  id: path,
  data: flatten(data),
  data_json: stringifyJson(data),
  lease_id: textAt(reply, "lease_id") ?? "",
  lease_duration: numberAt(reply, "lease_duration"),
  lease_renewable: member(reply, "renewable") === true,
});

/**
 * A plan hands what it read to an apply in another process, so a lease cannot end with this one. It is cut to a
 * length that covers both, because its credentials are about to be stored.
 */
async function readLeased({ path, namespace }: Target, context: Context<Services>) {
  const { provider, signal, warn } = context;
  const lease = await provider.vault.lease({ method: "GET", path, namespace, signal, outlivesRun: true });
  await lease.release();
  const lease_id = textAt(lease.body, "lease_id");
  if (!lease_id) return lease.body;
  const increment = provider.storedLeaseSeconds();
  const shortening = {
    method: "PUT",
    path: "sys/leases/renew",
    body: { lease_id, increment },
    repeatable: true,
  } as const;
  const shortened =
    numberAt(lease.body, "lease_duration") > increment && member(lease.body, "renewable")
      ? await storeFor(context, { namespace }).request(shortening).catch(unlessVaultFailed)
      : undefined;
  const lease_duration = numberAt(shortened?.body ?? lease.body, "lease_duration");
  const detail =
    `${cleanPath(path)} issued credentials, which are stored in the state and last ${lease_duration} s, however long ` +
    "the run takes. Every plan issues more. The ephemeral vault_generic_secret renews and revokes them, and stores nothing.";
  warn("A lease outlives the run", detail, "path");
  return { ...lease.body, lease_duration };
}

function unlessVaultFailed(error: unknown): undefined {
  if (!(error instanceof VaultError)) throw error;
}

/** Reads a path as it is written. */
export async function readStored(target: Target, { isKv }: Location, context: Context<Services>) {
  const { path } = target;
  try {
    const reply = isKv
      ? (await storeFor(context, target).request({ method: "GET", path, fresh: true })).body
      : await readLeased(target, context);
    const data = member(reply, "data");
    if (!isJsonObject(data)) throw unexpectedReply(path, "data");
    return storedValues(path, data, reply);
  } catch (error) {
    if (isEmptyPlace(error)) throw new AttributeFailure("path", "No such secret", `${cleanPath(path)} does not exist.`);
    return explainVersion2("vault_kv_secret_v2")(error);
  }
}
