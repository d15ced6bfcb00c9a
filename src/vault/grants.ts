import { Failure } from "../common/failure.ts";
import { type Json, member } from "../common/json.ts";
import { vaultSaid } from "./errors.ts";
import { type Call, type Caller, numberAt, textAt, textsAt } from "./messages.ts";

export interface Term {
  /** From now. 0 is for ever. */
  readonly seconds: number;
  readonly renewable: boolean;
}

/** Something that Vault gave us for a time: a lease or a token. The keeper says how and when each call is made. */
export interface Grant extends Term {
  /** For messages, such as "The lease db/creds/app/x7Ty". Never a token or an accessor. */
  readonly name: string;
  renew(call: Caller): Promise<Term>;
  /** Fails if it no longer exists. */
  lookUp?(call: Caller): Promise<unknown>;
  /** Absent for a batch token, which can only expire. */
  revoke?(call: Caller): Promise<unknown>;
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

/** Every call about a grant is a write that can safely be made twice. */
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

/** The lease in a reply. `isCovered` says that its token will be revoked, which ends it in any case. */
export function leaseIn(body: Json, holder: Credential, isCovered: boolean): Grant | undefined {
  const id = textAt(body, "lease_id");
  if (!id) return undefined;
  const term = termIn(body);
  const ask = (verb: string, more = {}) => upkeep(holder, `sys/leases/${verb}`, { lease_id: id, ...more });
  return {
    ...term,
    name: `The lease ${id}`,
    renew: async (call) => renewed((await call(ask("renew", { increment: term.seconds }))).body),
    lookUp: (call) => call(ask("lookup")),
    // The second form is the one that a policy can limit to some leases.
    revoke: (call) =>
      call(ask("revoke")).catch(isCovered ? rethrow : orElse(() => call(upkeep(holder, `sys/leases/revoke/${id}`)))),
  };
}

function rethrow(error: unknown): never {
  throw error;
}

export interface TokenGrant extends Grant, Credential {
  readonly isOrphan: boolean;
  /** Whether each request spends one of a limited number of uses. */
  readonly isCounted: boolean;
}

/** The token in a reply. Where it cannot look after itself, its `issuer` tries by its accessor. */
export function tokenIn(body: Json, name: string, namespace: string, issuer?: Credential): TokenGrant | undefined {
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

  function renew(call: Caller) {
    if (!byAccessor) return call(renewSelf);
    const viaIssuer = () => call(byAccessor("renew", { increment }));
    return isCounted ? viaIssuer() : call(renewSelf).catch(managesItself ? rethrow : orElse(viaIssuer));
  }

  async function revoke(call: Caller) {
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
    isCounted,
    renew: async (call) => renewed(member((await renew(call)).body, "auth")),
    ...(managesItself &&
      !isCounted && { lookUp: (call: Caller) => call({ ...self, method: "GET", path: "auth/token/lookup-self" }) }),
    ...(textAt(auth, "token_type") !== "batch" && { revoke }),
  };
}
