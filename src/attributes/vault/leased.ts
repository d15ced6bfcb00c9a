// What the ephemeral resources that hold a lease have in common: arguments, results, renewal and closing.
import { Failure } from "../../common/failure.ts";
import { isJsonObject, type JsonObject, member } from "../../common/json.ts";
import { timeOf } from "../../common/time.ts";
import { computed, type OpenContext, optional, t } from "../../core/index.ts";
import type { Services } from "../../define.ts";
import { vaultSaid } from "../../vault/errors.ts";
import type { Lease, LeaseRequest } from "../../vault/leases/issuer.ts";
import { cleanPath } from "../../vault/paths.ts";
import { numberAt, textAt } from "../../vault/requests.ts";
import { ephemeralScope } from "./scope.ts";

/** Terraform calls Renew again at once for a time that has passed, as ours has while a renewal is under way. */
const SOONEST_RENEW_MS = 1000;

/** What every ephemeral resource that can hold a lease or a token takes. */
export const leasedScope = {
  ...ephemeralScope,
  revoke_on_close: optional(
    t.bool,
    "If false, what Vault issues outlives the run, until its own TTL or that of the provider's token ends. Each plan " +
      "and each apply then leaves one behind.",
    { default: true },
  ),
};

export const leaseAttributes = {
  lease_id: computed(t.string, "The lease's id, or an empty string if there is no lease."),
  lease_duration: computed(t.integer, "Its first TTL, in seconds."),
  lease_renewable: computed(t.bool, "Whether it can be renewed."),
  lease_start_time: computed(t.nullable(t.string), "When it was asked for, in RFC 3339 form."),
};

export const leaseValues = ({ body, issuedAt }: Lease) => ({
  lease_id: textAt(body, "lease_id") ?? "",
  lease_duration: numberAt(body, "lease_duration"),
  lease_renewable: member(body, "renewable") === true,
  lease_start_time: timeOf(issuedAt),
});

function explainAbsence(error: unknown): never {
  if (!vaultSaid(error, 404) && !vaultSaid(error, 400, /unknown role|role .*not found/i)) throw error;
  const isDeleted = isJsonObject(member(error.body, "data", "metadata"));
  const wait = "If this configuration creates it, set mount_id to that resource's id, so that this waits for it.";
  throw error.with({ advice: isDeleted ? "That version of the secret is deleted or destroyed." : wait });
}

/** Makes a request, and holds any lease or token in the reply until the ephemeral resource is closed. */
export async function openLease(
  args: { readonly namespace: string | null; readonly revoke_on_close: boolean },
  { provider, signal, hold }: OpenContext<Services>,
  request: LeaseRequest,
): Promise<Lease> {
  const scope = { namespace: args.namespace, outlivesRun: !args.revoke_on_close, signal };
  const lease = await provider.vault.lease({ ...request, ...scope }).catch(explainAbsence);
  hold({
    renewAt() {
      const at = lease.renewAt();
      return at === undefined ? undefined : new Date(Math.max(at, Date.now() + SOONEST_RENEW_MS));
    },
    async close({ warn }) {
      for (const { summary, detail } of await lease.release()) warn(summary, detail);
    },
  });
  return lease;
}

export function unexpectedReply(path: string, lacking: string): Failure {
  return new Failure(
    "Unexpected reply from Vault",
    `The reply from ${cleanPath(path)} has no ${lacking}. Check the path and its engine.`,
  );
}

/** The `data` of a reply, which must have any keys that are named. */
export function dataOf({ body }: Lease, path: string, ...needed: string[]): JsonObject {
  const data = member(body, "data");
  const lacking = needed.find((key) => !textAt(data, key));
  if (!isJsonObject(data) || lacking) throw unexpectedReply(path, lacking ?? "data");
  return data;
}
