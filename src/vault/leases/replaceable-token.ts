// Vault answers a dead token as it does a lacking policy. This tells them apart, and replaces a token where it can.
import type { Clock } from "../clock.ts";
import { DEAD_TOKEN, isRefusal, VaultError, vaultSaid } from "../errors.ts";
import type { Credential, SendCall } from "../requests.ts";
import type { IssuedToken } from "./issued.ts";
import { isAlive, type Kept } from "./keeper.ts";

/** A token that requests can be made with, in the namespace where it lives. */
export interface Token extends Credential {
  /** Absent for one that this run did not make, which is neither renewed nor revoked. */
  readonly kept?: Kept<IssuedToken>;
}

/** For how long a token that has worked is taken to be alive, so that a policy's refusals cost no further requests. */
const TRUST_MS = 5000;

/** Every live token may read this path, whatever its policies, and spends none of its uses on it. */
function isDead({ token, namespace }: Credential, call: SendCall): Promise<boolean> {
  return call({ method: "GET", path: "sys/internal/ui/mounts", token, namespace }).then(
    () => false,
    (error) => vaultSaid(error, 403),
  );
}

function deadToken(): VaultError {
  const detail =
    "The token has expired or been revoked, or is not valid on this server or from this machine. Log in again, or " +
    "supply another.";
  return new VaultError("Vault does not accept the token", detail, {
    status: 403,
    fromVault: true,
    mayHaveActed: false,
  });
}

/** A token that is made on first use, once for all who wait, and made again when it has ended. */
export function replaceable(make: () => Promise<Token>, call: SendCall, clock: Clock) {
  let current: Promise<Token> | undefined;
  let trustedUntil = Number.NEGATIVE_INFINITY;

  function replace(stale: Promise<Token> | undefined): Promise<Token> {
    if (current && current !== stale) return current;
    const made = make();
    current = made;
    // A refusal stands: five hundred resources must not try a wrong password five hundred times.
    made.catch((error) => {
      if (error instanceof VaultError && !isRefusal(error) && current === made) current = undefined;
    });
    return made;
  }

  /** Throws if a 403 means that a token which we cannot replace has ended. OpenBao does not say so by itself. */
  async function checkSupplied(token: Token, refusal: VaultError): Promise<void> {
    if (clock.now() < trustedUntil && !vaultSaid(refusal, 403, DEAD_TOKEN)) return;
    if (await isDead(token, call)) throw deadToken();
    trustedUntil = clock.now() + TRUST_MS;
  }

  return async function use<T>(action: (token: Token) => Promise<T>): Promise<T> {
    let source = current ?? replace(undefined);
    if (!isAlive((await source).kept)) source = replace(source);
    const token = await source;
    try {
      const result = await action(token);
      trustedUntil = clock.now() + TRUST_MS;
      return result;
    } catch (error) {
      if (!vaultSaid(error, 403)) throw error;
      if (!token.kept) await checkSupplied(token, error);
      else if (await token.kept.issued.isGone(call)) return action(await replace(source));
      throw error;
    }
  };
}
