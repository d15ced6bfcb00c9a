import type { Arguments, Host, Planning } from "../core/index.ts";

/** The provider block's arguments for Vault. */
export const vaultSettings = {};

export function configureVault(_config: Planning<Arguments<typeof vaultSettings>>, _host: Host) {
  return {};
}

export async function closeVault(_services: ReturnType<typeof configureVault>): Promise<void> {}
