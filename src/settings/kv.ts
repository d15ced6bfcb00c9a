// Gives a handler's context the shape that vault/kv/ works with.
import { setMaxListeners } from "node:events";
import type { Context, Host } from "../core/index.ts";
import { createMemory } from "../vault/kv/memory.ts";
import type { Store } from "../vault/kv/store.ts";
import { variables } from "../vault/settings.ts";
import type { configureVault } from "./vault.ts";

/** What the KV types share for the length of a run. */
export function configureKv(config: { readonly address: unknown; readonly namespace: unknown }, host: Host) {
  const { text } = variables(host.env);
  // Not the address of an Agent, which may differ between the machine that plans and the one that applies.
  const server = [config.address ?? text("VAULT_ADDR"), config.namespace ?? text("VAULT_NAMESPACE")].map(String);
  const importNamespace = host.env.TERRAFORM_VAULT_NAMESPACE_IMPORT || null;
  return { kv: { host, server: server.join(" "), memoryOf: createMemory(), importNamespace } };
}

type KvContext = Context<ReturnType<typeof configureKv> & ReturnType<typeof configureVault>>;

/** Long enough for a write that has been sent to be answered. */
const GRACE_MS = 3000;

const lingeringSignals = new WeakMap<AbortSignal, AbortSignal>();

/** Aborts a little later than its signal, so that Ctrl-C does not leave us unsure of a write that went through. */
function lingering(signal: AbortSignal): AbortSignal {
  const known = lingeringSignals.get(signal);
  if (known) return known;
  const later = new AbortController();
  setMaxListeners(0, later.signal);
  const abortSoon = () => setTimeout(() => later.abort(), GRACE_MS).unref();
  if (signal.aborted) abortSoon();
  else signal.addEventListener("abort", abortSoon, { once: true });
  lingeringSignals.set(signal, later.signal);
  return later.signal;
}

function moduleProduct({ meta }: KvContext): string | undefined {
  const [name, version] = [meta?.module_name, meta?.module_version];
  if (typeof name !== "string" || name === "") return undefined;
  return typeof version === "string" && version !== "" ? `${name}/${version}` : name;
}

/** Vault as one call reaches it. */
export function storeFor(context: KvContext, { namespace }: { readonly namespace: string | null }): Store {
  const { vault, kv } = context.provider;
  const signal = lingering(context.signal);
  const userAgent = moduleProduct(context);
  return {
    request: (request) => vault.request({ ...request, namespace, signal, userAgent }),
    ...kv.memoryOf(namespace),
    signal,
    warn: context.warn,
  };
}

/** Wraps a `read` handler. While the provider's own arguments are unknown, the state is all there is to go by. */
export function onceVaultIsKnown<State, C extends KvContext, R>(read: (state: State, context: C) => Promise<R>) {
  return (state: State, context: C): Promise<R> | Record<never, never> => {
    if (context.provider.isVaultKnown) return read(state, context);
    context.warn("Not refreshed", "The provider's arguments are not known until apply, so Vault was not asked.");
    return {};
  };
}
