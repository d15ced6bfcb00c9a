// Finds the lease or the token in a reply, and knows the calls that renew, check and revoke each.
import { Failure } from "../../common/failure.ts";
import { type Json, member } from "../../common/json.ts";
import { isRefusal, vaultSaid } from "../errors.ts";
import { type Call, numberAt, type SendCall, textAt, textsAt } from "../requests.ts";

export interface Term {
  /** From now. 0 is for ever. */
  readonly seconds: number;
  readonly renewable: boolean;
}

/** Something that Vault gave us for a time: a lease or a token. The keeper says how and when each call is made. */
export interface Issued extends Term {
  /** For messages, such as "The lease db/creds/app/x7Ty". Never a token or an accessor. */
  readonly name: string;
  /** Whether it outlives the token that asked for it. */
  readonly isOrphan: boolean;
  renew(call: SendCall): Promise<Term>;
  /** Whether Vault says that it no longer exists. False where we may not ask, or get no answer. */
  isGone(call: SendCall): Promise<boolean>;
  /** Absent for a batch token, which can only expire. */
  revoke?(call: SendCall): Promise<unknown>;
}

/** A token, and the namespace in which to use it. */
export interface Credential {
  readonly token: string;
  readonly namespace: string;
}

const termIn = (json: Json | undefined): Term => ({
  seconds: numberAt(json, "lease_duration"),
  renewable: member(json, "renewable") === true,
});

/** Every call about a lease or token is a write that can safely be made twice. */
const upkeep = ({ token, namespace }: Credential, path: string, body: Call["body"] = {}): Call => ({
  method: "PUT",
  path,
  body,
  token,
  namespace,
  repeatable: true,
  capability: "update",
});

function renewed(json: Json | undefined): Term {
  if (member(json, "lease_duration") !== undefined) return termIn(json);
  throw new Failure("The reply is not Vault's", "The reply to a renewal has no lease_duration.");
}

/** Tries another way when policy forbids the first. If that fails too, the first refusal is the one to report. */
function orElse<T>(other: () => Promise<T>): (error: unknown) => Promise<T> {
  return (error) => (vaultSaid(error, 403) ? other().catch(() => Promise.reject(error)) : Promise.reject(error));
}

export const isLeaseGone = (error: unknown) =>
  vaultSaid(error, 400, /lease not found|invalid lease|lease expired|token not found|invalid accessor/);

/** The lease in a reply. `owner` is the token that asked for it, if that is ours to revoke and would take it along. */
export function leaseIn(body: Json, holder: Credential, owner: Issued | undefined): Issued | undefined {
  const id = textAt(body, "lease_id");
  if (!id) return undefined;
  const term = termIn(body);
  const ask = (verb: string, more = {}) => upkeep(holder, `sys/leases/${verb}`, { lease_id: id, ...more });
  const renewal = ask("renew", { increment: term.seconds });
  return {
    ...term,
    name: `The lease ${id}`,
    isOrphan: !owner,
    renew: async (call) => renewed((await call(renewal)).body),
    isGone: (call) =>
      call(ask("lookup"))
        // A policy may forbid looking, and a standby may lag, so it takes a renewal to be sure.
        .catch((error) => (isRefusal(error) ? call(renewal) : rethrow(error)))
        .then(
          () => false,
          (error) => (owner && vaultSaid(error, 403) ? owner.isGone(call) : isLeaseGone(error)),
        ),
    // The second form is the one that a policy can limit to some leases.
    revoke: (call) =>
      call(ask("revoke")).catch(owner ? rethrow : orElse(() => call(upkeep(holder, `sys/leases/revoke/${id}`)))),
  };
}

function rethrow(error: unknown): never {
  throw error;
}

export type IssuedToken = Issued & Credential;

/** The token in a reply. Where it cannot look after itself, its `issuer` tries by its accessor. */
export function tokenIn(body: Json, name: string, namespace: string, issuer?: Credential): IssuedToken | undefined {
  const auth = member(body, "auth");
  const token = textAt(auth, "client_token");
  if (!token) return undefined;
  const self = { token, namespace };
  const accessor = textAt(auth, "accessor");
  const term = termIn(auth);
  const increment = term.seconds;
  const isCounted = numberAt(auth, "num_uses") > 0;
  const managesItself = textsAt(auth, "policies").some((policy) => policy === "default" || policy === "root");
  const byAccessor =
    issuer &&
    accessor &&
    ((verb: string, more = {}) => upkeep(issuer, `auth/token/${verb}-accessor`, { accessor, ...more }));
  const renewSelf = upkeep(self, "auth/token/renew-self", { increment });

  function renew(call: SendCall) {
    if (!byAccessor) return call(renewSelf);
    const viaIssuer = () => call(byAccessor("renew", { increment }));
    return isCounted ? viaIssuer() : call(renewSelf).catch(managesItself ? rethrow : orElse(viaIssuer));
  }

  async function isGone(call: SendCall) {
    if (!managesItself || isCounted) return false;
    return call({ ...self, method: "GET", path: "auth/token/lookup-self" }).then(
      () => false,
      (error) => vaultSaid(error, 403),
    );
  }

  async function revoke(call: SendCall) {
    await call(upkeep(self, "auth/token/revoke-self")).catch((error) => {
      // A token that has the right, and is refused, has ended already.
      if (managesItself && vaultSaid(error, 403)) return;
      return byAccessor ? orElse(() => call(byAccessor("revoke")))(error) : rethrow(error);
    });
  }

  return {
    ...self,
    name,
    seconds: term.seconds,
    renewable: term.renewable && (!isCounted || Boolean(byAccessor)),
    isOrphan: member(auth, "orphan") === true,
    renew: async (call) => renewed(member((await renew(call)).body, "auth")),
    isGone,
    ...(textAt(auth, "token_type") !== "batch" && { revoke }),
  };
}
