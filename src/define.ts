import { definersFor } from "./core/index.ts";
import type { configureTls } from "./shared/tls-settings.ts";
import type { configureVault } from "./shared/vault-settings.ts";

/** What a handler finds in `context.provider`. */
export type Services = ReturnType<typeof configureTls> & ReturnType<typeof configureVault>;

export const { defineProvider, defineResource, defineDataSource, defineEphemeral, defineList, defineAction } =
  definersFor<Services>();
