// Makes the requests that may yield a lease or a token, and hands what they yield to the keeper.
import { type JsonObject, member } from "../../common/json.ts";
import type { Clock } from "../clock.ts";
import { causeOf, mayStillRun, vaultSaid } from "../errors.ts";
import { cleanPath } from "../paths.ts";
import type { SendCall, VaultReply, VaultRequest } from "../requests.ts";
import { leaseIn, tokenIn } from "./issued.ts";
import { isAlive, type Keeper, type Kept, leftBehind, lineOf } from "./keeper.ts";
import type { MadeIn } from "./ownership.ts";
import type { Token } from "./replaceable-token.ts";
import type { Session } from "./session.ts";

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
export interface Lease extends Pick<VaultReply, "body" | "warnings"> {
  readonly issuedAt: number;
  /** When the keeper will next renew it, if it will. */
  renewAt(): number | undefined;
  /** Revokes it, once however often this is called, and says what went wrong since it was issued. */
  release(): Promise<LeaseWarning[]>;
}

/** Its own trouble, and that of the tokens above it, whose end is the cause and may be the only sign. */
function troublesOf(kept: Kept): string[] {
  const own = kept.renewal.trouble();
  const ended = lineOf(kept)
    .slice(1)
    .filter(({ renewal }) => own || !renewal.isAlive);
  const causes = ended.flatMap(({ renewal }) => renewal.trouble() ?? []);
  return [...(own ? [own] : []), ...causes.map((cause) => `${cause} ${kept.issued.name} ends with it.`)];
}

/** Vault was willing, but the database or cloud behind it was not. Revoking the token only queues the same attempt. */
const isEngineFault = (error: unknown) => [400, 500].some((status) => vaultSaid(error, status, /failed to revoke/));

const sharedWarning = (path: string): LeaseWarning => ({
  summary: "A lease was not revoked",
  detail:
    `The reply from ${cleanPath(path)} came from the cache of an Agent or Proxy, so others may be using what it ` +
    "holds. Let the header X-Tlsvault-Request reach that cache, and each request gets its own.",
});

/** Issues leases, each under a child token of its own, which bounds it if we die and can revoke it under any policy. */
export function createIssuer(call: SendCall, session: Session, keeper: Keeper, madeIn: MadeIn, clock: Clock) {
  /** Child tokens whose request made no lease, so that many plain reads need few tokens. */
  const unspent: Required<Token>[] = [];

  async function takeChild(): Promise<Required<Token> | undefined> {
    const index = unspent.findIndex(({ kept }) => isAlive(kept));
    return (index < 0 ? undefined : unspent.splice(index, 1)[0]) ?? session.makeChild();
  }

  async function release(items: Kept[], child: Kept | undefined): Promise<LeaseWarning[]> {
    await Promise.all(items.map(keeper.check));
    const troubles = items.flatMap(troublesOf);
    const warnings = troubles.length > 0 ? [{ summary: "Trouble with a lease", detail: troubles.join("\n\n") }] : [];
    const errors = new Map<Kept, unknown>();
    for (const kept of items) await keeper.revoke(kept).catch((error) => errors.set(kept, error));
    // The keeper tries again at the end, and needs the child token for whatever would not end with it.
    const isStillNeeded = items.some((kept) => kept.issued.isOrphan && keeper.holds(kept));
    const childError =
      child && !isStillNeeded ? await keeper.revoke(child).catch((error: unknown) => error) : undefined;
    for (const [kept, error] of errors) {
      const summary = "A lease was not revoked";
      if (keeper.holds(kept)) warnings.push({ summary, detail: leftBehind(kept, childError ?? error) });
      else if (isEngineFault(error)) {
        warnings.push({
          summary,
          detail: `${kept.issued.name} may work until Vault succeeds in revoking it, which it keeps trying. ${causeOf(error)}`,
        });
      }
    }
    return warnings;
  }

  /**
   * A lease that is made after its token was revoked lasts its whole TTL. So while Vault may be working on one, the
   * token is not revoked but left to expire, which takes a late lease along.
   */
  async function sparing<T>(child: Kept | undefined, request: Promise<T>): Promise<T> {
    if (!child) return request;
    keeper.spare(child);
    const isOver = await request.then(
      () => true,
      (error) => !mayStillRun(error),
    );
    if (isOver) keeper.reclaim(child);
    return request;
  }

  async function issueWith(request: LeaseRequest, token: Token, child?: Required<Token>): Promise<Lease> {
    const issuedAt = clock.now();
    const holder = { token: token.token, namespace: session.namespaceFor(token, request.namespace) };
    // OpenBao does not end a token's leases with it if they are in a namespace below the token's own.
    const owner = holder.namespace === token.namespace ? child?.kept.issued : undefined;
    // A second lease from a lost reply ends with its owner. Without one, nothing would ever revoke it.
    const repeatable = owner !== undefined && (request.repeatable ?? request.method === "GET");
    // Not aborted: that would lose the id of a lease that Vault goes on to make.
    const reply = await sparing(child?.kept, call({ ...request, ...holder, repeatable, signal: undefined }));
    const { body, warnings } = reply;
    const made = await madeIn(request.path, reply);
    const found = made && [
      request.isIrrevocable?.(body) ? undefined : leaseIn(made, holder, owner),
      tokenIn(made, `The token from ${cleanPath(request.path)}`, holder.namespace, holder),
    ];
    const items = (found ?? []).flatMap((issued) => (issued ? keeper.keep(issued, issuedAt, token.kept) : []));
    const isWrapped = Boolean(member(body, "wrap_info"));
    const isEmpty = items.length === 0 && !isWrapped && !member(made?.body, "lease_id");
    let end = () => release(items, child?.kept);
    if (isEmpty && !reply.mayHaveActed) {
      if (child) unspent.push(child);
      const isShared = reply.cache === "shared" && (member(body, "lease_id") || member(body, "auth"));
      end = async () => (isShared && !request.outlivesRun ? [sharedWarning(request.path)] : []);
    } else if (request.outlivesRun || isWrapped) {
      for (const kept of [...items, ...lineOf(token.kept)]) keeper.spare(kept);
      end = async () => {
        for (const { renewal } of items) renewal.stop();
        return [];
      };
    }
    let released: Promise<LeaseWarning[]> | undefined;
    return {
      body,
      warnings,
      issuedAt,
      renewAt: () => items.map(({ renewal }) => renewal.renewAt).find((at) => at !== undefined),
      release: () => (released ??= end()),
    };
  }

  return async function issue(request: LeaseRequest): Promise<Lease> {
    const child = request.outlivesRun || request.wrapTtl ? undefined : await takeChild();
    if (!child) return session.withOwnToken((token) => keeper.expect(() => issueWith(request, token)));
    try {
      return await keeper.expect(() => issueWith(request, child, child));
    } catch (error) {
      await release([], child.kept);
      throw error;
    }
  };
}
