// One process as the core sees it: the configured provider, and the context that each handler gets.
import { setMaxListeners } from "node:events";
import { Failure } from "../../common/failure.ts";
import type { Context } from "../definitions/block.ts";
import type { Host, Provider } from "../definitions/definers.ts";
import type { Held } from "../definitions/others.ts";
import { createReport, type Report } from "../diagnostics.ts";
import { withDefaults } from "../schema/defaults.ts";
import { isKnown, mapValues, UNKNOWN, type ValueObject } from "../values/value.ts";

/** One call from Terraform: what it reports, and what its handler may use. */
export interface Call extends Report {
  /** A handler's context, with whatever its kind adds. */
  context<Extra extends object>(extra: Extra): Context<unknown> & Extra;
  /** What each open ephemeral resource holds, by the key that Terraform gives back. */
  readonly held: Map<string, readonly Held[]>;
  /** What the process has done so far. */
  readonly served: { refresh: boolean };
}

/** Everything that a provider's process remembers between calls. */
export interface Session {
  configure(config: ValueObject): void;
  begin(options?: { meta?: ValueObject | null; cancelled?: AbortSignal }): Call;
  /** Aborts the calls that are running. Later ones run as usual, since they are Terraform's cleaning up. */
  stop(): void;
  wasStopped(): boolean;
  close(): Promise<void>;
}

/** An object as handlers see it before apply. See `Planning`. */
export function planningView(object: ValueObject): ValueObject {
  if (Object.values(object).every(isKnown)) return object;
  return mapValues(object, (value) => (isKnown(value) ? value : UNKNOWN));
}

function newStopper(): AbortController {
  const stopper = new AbortController();
  // Every running call listens, and -parallelism sets how many there are.
  setMaxListeners(0, stopper.signal);
  return stopper;
}

export function createSession(provider: Provider, host: Host): Session {
  // Under a debugger one process serves every phase and alias, and so is configured many times.
  const configured: object[] = [];
  const held = new Map<string, readonly Held[]>();
  let stopper = newStopper();
  let stopped = false;
  const served = { refresh: false };

  return {
    configure(config) {
      served.refresh = false;
      configured.push(provider.configure(planningView(withDefaults(provider.attributes, config)), host));
    },

    begin({ meta = null, cancelled } = {}) {
      const report = createReport();
      const signal = cancelled ? AbortSignal.any([stopper.signal, cancelled]) : stopper.signal;
      const context = <Extra extends object>(extra: Extra) => {
        const shared = configured.at(-1);
        if (!shared) {
          throw new Failure("Provider not configured", "Terraform asked for this before it configured the provider.");
        }
        const services = { ...shared, ...provider.forCall?.(shared, report.warn) };
        return { provider: services, signal, warn: report.warn, log: host.log, meta, ...extra };
      };
      return { ...report, context, held, served };
    },

    stop() {
      stopper.abort();
      stopper = newStopper();
      stopped = true;
    },

    wasStopped: () => stopped,

    async close() {
      stopper.abort();
      await Promise.allSettled(configured.splice(0).map(async (services) => provider.close?.(services)));
    },
  };
}
