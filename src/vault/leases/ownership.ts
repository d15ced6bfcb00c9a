// The rule for all that is renewed or revoked: it must have been made by this run, and the call must reach that very
// thing. Only a `Made` can become an `Issued`, and only this module gives one.
import type { JsonObject } from "../../common/json.ts";
import type { Log } from "../../common/log.ts";
import { isTurnedDown } from "../errors.ts";
import { cleanPath } from "../paths.ts";
import { type Credential, type SendCall, textAt, type VaultReply } from "../requests.ts";
import { createCacheClearer } from "./agent-cache.ts";

/**
 * The only endpoints whose replies hold a lease or token that is older than the request. A namespace may come first.
 * Vault itself tells by the path whether to register a new lease.
 */
const OF_EXISTING = /(^|\/)(auth\/token\/renew|sys\/(leases\/)?renew|sys\/wrapping\/unwrap)/;

/** Whom Vault takes the sender of a token for. An Agent or Proxy can put its own token on every request. */
export type Bearer = "itself" | "another" | "unknown";

/** A reply whose lease or token, if it has one, this run made. */
export interface Made {
  readonly body: JsonObject;
  readonly viaAgent: boolean;
  /** To follow each renewal, whose reply an Agent caches and renews as it did the first. */
  keepOutOfCache(): Promise<void>;
  /** To precede each call that names its target only by the token that it carries, as `revoke-self` does. */
  bearerOf(self: Credential, call: SendCall): Promise<Bearer>;
}

const FORCED =
  "An Agent or Proxy puts its own token on every request. Leases belong to that token, so neither a login block, " +
  "heartbeat_ttl_seconds nor max_lease_ttl_seconds has any effect.";

export function createOwnership(call: SendCall, log: Log) {
  const clearCache = createCacheClearer(call, log);
  /** What is done to one token on the way is done to all, so one answer serves the whole run. */
  let bearer: Bearer | undefined;

  async function bearerOf(self: Credential, ask: SendCall, { body, cache }: VaultReply): Promise<Bearer> {
    if (bearer) return bearer;
    try {
      const { body: found } = await ask({ ...self, method: "GET", path: "auth/token/lookup-self" });
      // An Agent takes both of these out of a reply about its own token.
      const [id, accessor] = [textAt(found, "data", "id"), textAt(found, "data", "accessor")];
      bearer = id && accessor === textAt(body, "auth", "accessor") ? "itself" : "another";
      if (bearer === "another") log("warn", FORCED);
      return bearer;
    } catch (error) {
      if (!isTurnedDown(error)) throw error;
      return cache ? "unknown" : "itself";
    }
  }

  /** Undefined if what the reply holds is somebody else's: it was renewed or unwrapped, or came from a cache. */
  return async function madeIn(path: string, reply: VaultReply): Promise<Made | undefined> {
    const { body, cache } = reply;
    if (!body || cache === "shared" || OF_EXISTING.test(cleanPath(path))) return undefined;
    const keepOutOfCache = async () => {
      if (cache) await clearCache(body);
    };
    await keepOutOfCache();
    return { body, viaAgent: Boolean(cache), keepOutOfCache, bearerOf: (self, ask) => bearerOf(self, ask, reply) };
  };
}

export type MadeIn = ReturnType<typeof createOwnership>;
