// The functions that define a type, bound to the services that this provider gives its handlers.
import { definersFor } from "./core/index.ts";
import type { configureKv } from "./settings/kv.ts";
import type { configureStoredLeases } from "./settings/stored-leases.ts";
import type { configureTls } from "./settings/tls.ts";
import type { configureTunnels } from "./settings/tunnels.ts";
import type { configureVault } from "./settings/vault.ts";

/** What a handler finds in `context.provider`. */
export type Services = ReturnType<typeof configureTls> &
  ReturnType<typeof configureTunnels> &
  ReturnType<typeof configureVault> &
  ReturnType<typeof configureKv> &
  ReturnType<typeof configureStoredLeases>;

export const { defineProvider, defineResource, defineDataSource, defineEphemeral, defineList, defineAction } =
  definersFor<Services>();
