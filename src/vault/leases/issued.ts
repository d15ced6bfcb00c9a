// Finds the lease or the token in a reply, and knows the calls that renew, check and revoke each.
import { Failure } from "../../common/failure.ts";
import { type Json, member } from "../../common/json.ts";
import { isRefusal, vaultSaid } from "../errors.ts";
import { type Call, type Credential, numberAt, type SendCall, textAt, textsAt } from "../requests.ts";
import type { Bearer, Made } from "./ownership.ts";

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

async function renewed(made: Made, json: Json | undefined): Promise<Term> {
  await made.keepOutOfCache();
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
export function leaseIn(made: Made, holder: Credential, owner: Issued | undefined): Issued | undefined {
  const { body } = made;
  const id = textAt(body, "lease_id");
  if (!id) return undefined;
  const term = termIn(body);
  const ask = (verb: string, more = {}) => upkeep(holder, `sys/leases/${verb}`, { lease_id: id, ...more });
  const renewal = ask("renew", { increment: term.seconds });
  return {
    ...term,
    name: `The lease ${id}`,
    isOrphan: !owner,
    renew: async (call) => renewed(made, (await call(renewal)).body),
    isGone: (call) =>
      call(ask("lookup"))
        // A policy may forbid looking, and a standby may lag, so it takes a renewal to be sure.
        .catch((error) => (isRefusal(error) ? call(renewal).then(made.keepOutOfCache) : rethrow(error)))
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

export interface IssuedToken extends Issued, Credential {
  /** Whether each request spends one of a limited number of uses. */
  readonly isCounted: boolean;
  /** Whom Vault takes its sender for. Finding out can cost a request. */
  bearer(call: SendCall): Promise<Bearer>;
}

const NOT_ITSELF: Readonly<Record<Exclude<Bearer, "itself">, string>> = {
  another: "An Agent or Proxy puts its own token on every request, so this one cannot act for itself.",
  unknown:
    "An Agent or Proxy may put its own token on every request, so this one does not act for itself without the read " +
    'capability on "auth/token/lookup-self", which would tell.',
};

/** The token in a reply. Where it cannot look after itself, its `issuer` tries by its accessor. */
export function tokenIn(made: Made, name: string, namespace: string, issuer?: Credential): IssuedToken | undefined {
  const auth = member(made.body, "auth");
  const token = textAt(auth, "client_token");
  if (!token) return undefined;
  const self = { token, namespace };
  const accessor = textAt(auth, "accessor");
  const term = termIn(auth);
  const isCounted = numberAt(auth, "num_uses") > 0;
  const managesItself = textsAt(auth, "policies").some((policy) => policy === "default" || policy === "root");
  const bearer = (call: SendCall) => made.bearerOf(self, call);

  /** Has the token renew or revoke itself, but never if that call could reach another token. */
  async function act(call: SendCall, verb: "renew" | "revoke", more = {}) {
    const viaIssuer =
      issuer && accessor && (() => call(upkeep(issuer, `auth/token/${verb}-accessor`, { accessor, ...more })));
    if (viaIssuer && isCounted && verb === "renew") return viaIssuer();
    const arrivesAs = await bearer(call);
    if (arrivesAs === "itself") {
      const acting = call(upkeep(self, `auth/token/${verb}-self`, more));
      return viaIssuer && !managesItself ? acting.catch(orElse(viaIssuer)) : acting;
    }
    const cannot = (also = "") => new Failure("A token was left alone", `${NOT_ITSELF[arrivesAs]} ${also}`.trim());
    if (!viaIssuer) throw cannot();
    return viaIssuer().catch((error) => rethrow(vaultSaid(error, 403) ? cannot(error.detail) : error));
  }

  async function isGone(call: SendCall) {
    if (!managesItself || isCounted) return false;
    return call({ ...self, method: "GET", path: "auth/token/lookup-self" }).then(
      () => false,
      (error) => vaultSaid(error, 403),
    );
  }

  /** A token that has the right, and is refused, has ended already. */
  const revoke = (call: SendCall) =>
    act(call, "revoke").catch((error) => (managesItself && vaultSaid(error, 403) ? undefined : rethrow(error)));

  return {
    ...self,
    name,
    seconds: term.seconds,
    renewable: term.renewable && (!isCounted || Boolean(issuer && accessor)),
    isOrphan: member(auth, "orphan") === true,
    renew: async (call) => renewed(made, member((await act(call, "renew", { increment: term.seconds })).body, "auth")),
    isGone,
    isCounted,
    bearer,
    ...(textAt(auth, "token_type") !== "batch" && { revoke }),
  };
}
