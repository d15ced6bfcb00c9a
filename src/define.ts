import { definersFor } from "./core/index.ts";
import type { configureKv } from "./shared/kv-settings.ts";
import type { configureTls } from "./shared/tls-settings.ts";
import type { configureVault } from "./shared/vault-settings.ts";

/** What a handler finds in `context.provider`. */
export type Services = ReturnType<typeof configureTls> &
  ReturnType<typeof configureVault> &
  ReturnType<typeof configureKv>;

export const { defineProvider, defineResource, defineDataSource, defineEphemeral, defineList, defineAction } =
  definersFor<Services>();
