import { type JsonObject, member } from "../common/json.ts";
import type { Clock } from "./clock.ts";
import { leaseIn, tokenIn } from "./grants.ts";
import { type Keeper, type Kept, leftBehind } from "./keeper.ts";
import type { Caller, VaultReply, VaultRequest } from "./messages.ts";
import { cleanPath } from "./paths.ts";
import type { Session, Token } from "./session.ts";

export interface LeaseRequest extends VaultRequest {
  /** Whether what is issued outlives the run. A wrapped response always does. */
  readonly outlivesRun?: boolean | undefined;
  /** Whether Vault can neither renew nor take back what a reply holds, although it has a lease id. */
  readonly isIrrevocable?: ((body: JsonObject | null) => boolean) | undefined;
}

export interface LeaseWarning {
  readonly summary: string;
  readonly detail: string;
}

/** A reply, and the hold on any lease or token in it. */
export interface Lease {
  readonly body: JsonObject | null;
  readonly issuedAt: number;
  /** When the keeper will next renew it, if it will. */
  renewAt(): number | undefined;
  /** Revokes it, once however often this is called, and says what went wrong since it was issued. */
  release(): Promise<LeaseWarning[]>;
}

/** Issues leases, each under a child token of its own, which bounds it if we die and can revoke it under any policy. */
export function createIssuer(call: Caller, session: Session, keeper: Keeper, clock: Clock) {
  /** Child tokens whose request made no lease, so that many plain reads need few tokens. */
  const unspent: Required<Token>[] = [];

  function takeChild(): Promise<Required<Token>> | Required<Token> {
    const index = unspent.findIndex(({ kept }) => kept.renewal.isAlive);
    return (index < 0 ? undefined : unspent.splice(index, 1)[0]) ?? session.makeChild();
  }

  async function release(grants: Kept[], child: Kept | undefined): Promise<LeaseWarning[]> {
    await Promise.all(grants.map(keeper.check));
    const troubles = grants.flatMap(({ renewal }) => renewal.trouble() ?? []);
    // The end of a token above is the cause of any trouble below, and the only sign of it for what is not renewed.
    for (let above = child ?? grants[0]?.parent; above && grants.length > 0; above = above.parent) {
      const trouble = above.renewal.trouble();
      if (trouble) troubles.push(`${trouble} What it issued ends with it.`);
    }
    const errors = new Map<Kept, unknown>();
    for (const kept of child ? [...grants, child] : grants)
      await keeper.revoke(kept).catch((error) => errors.set(kept, error));
    const left = [...errors].filter(([kept]) => keeper.holds(kept) && kept !== child);
    return [
      ...(troubles.length > 0 ? [{ summary: "A lease did not last the run", detail: troubles.join("\n\n") }] : []),
      ...left.map(([kept, error]) => ({ summary: "A lease was left behind", detail: leftBehind(kept, error) })),
    ];
  }

  /** Hands whatever is in a reply to the keeper. */
  function hold(request: LeaseRequest, { body }: VaultReply, issuedAt: number, token: Token, isChild: boolean): Kept[] {
    const holder = { token: token.token, namespace: session.namespaceFor(token, request.namespace) };
    const lease = request.isIrrevocable?.(body) ? undefined : leaseIn(body, holder, isChild);
    const made = tokenIn(body, `The token from ${cleanPath(request.path)}`, holder.namespace, holder);
    return [
      ...(lease ? [keeper.keep(lease, issuedAt, token.kept)] : []),
      ...(made ? [keeper.keep(made, issuedAt, made.isOrphan ? undefined : token.kept)] : []),
    ];
  }

  async function issueWith(request: LeaseRequest, token: Token, child?: Required<Token>): Promise<Lease> {
    const issuedAt = clock.now();
    // A second lease from a lost reply ends with the child token. Without one, nothing would ever revoke it.
    const repeatable = child !== undefined && (request.repeatable ?? request.method === "GET");
    const namespace = session.namespaceFor(token, request.namespace);
    // Not aborted: that would lose the id of a lease that Vault goes on to make.
    const reply = await call({ ...request, token: token.token, namespace, repeatable, signal: undefined });
    const { body } = reply;
    const grants = hold(request, reply, issuedAt, token, child !== undefined);
    const isWrapped = Boolean(member(body, "wrap_info"));
    const isEmpty = grants.length === 0 && !isWrapped && !member(body, "lease_id");
    let end = () => release(grants, child?.kept);
    if (isEmpty && !reply.mayHaveActed) {
      if (child) unspent.push(child);
      end = async () => [];
    } else if (request.outlivesRun || isWrapped) {
      for (const kept of grants) keeper.spare(kept);
      for (let above: Kept | undefined = token.kept; above; above = above.parent) keeper.spare(above);
      end = async () => {
        for (const { renewal } of grants) renewal.stop();
        return [];
      };
    }
    let released: Promise<LeaseWarning[]> | undefined;
    return {
      body,
      issuedAt,
      renewAt: () => grants.map(({ renewal }) => renewal.renewAt).find((at) => at !== undefined),
      release: () => (released ??= end()),
    };
  }

  return async function issue(request: LeaseRequest): Promise<Lease> {
    if (!session.makesChildren || request.outlivesRun || request.wrapTtl) {
      return session.withOwnToken((token) => keeper.expect(() => issueWith(request, token)));
    }
    const child = await takeChild();
    try {
      return await keeper.expect(() => issueWith(request, child, child));
    } catch (error) {
      await release([], child.kept);
      throw error;
    }
  };
}
