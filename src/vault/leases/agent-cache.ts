// An Agent or Proxy with a cache renews what passes through it, even after we have died. This makes it forget.
import type { JsonObject } from "../../common/json.ts";
import type { Log } from "../../common/log.ts";
import { causeOf } from "../errors.ts";
import { type Call, type SendCall, textAt } from "../requests.ts";

/** Gives a function that takes the lease or token of a reply out of the cache. It revokes nothing, and never fails. */
export function createCacheClearer(call: SendCall, log: Log) {
  /** Each program serves this only under its own name, and no reply tells which it is. The last that worked is first. */
  let programs: NonNullable<Call["program"]>[] = ["agent", "proxy"];

  async function clear(type: string, value: string | undefined): Promise<void> {
    if (!value) return;
    const request = { method: "PUT", path: "cache-clear", body: { type, value } } as const;
    const limits = { timeoutMs: 2000, retries: 0, quotaRetries: 0 };
    const causes: string[] = [];
    for (const program of programs) {
      try {
        await call({ ...request, program, limits });
        programs = [program, ...programs.filter((other) => other !== program)];
        return;
      } catch (error) {
        causes.push(causeOf(error));
      }
    }
    const risk = "If an Agent or Proxy caches a lease or token of this run, it may renew it after the run is killed.";
    log("warn", `${risk} ${causes.join(" ")}`);
  }

  return async (body: JsonObject): Promise<void> => {
    await clear("lease", textAt(body, "lease_id"));
    // By its accessor, so that the token does not go to a path that a gateway may route elsewhere.
    await clear("token_accessor", textAt(body, "auth", "accessor"));
  };
}
