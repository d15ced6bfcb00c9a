import type { Arguments, Host, Planning } from "../core/index.ts";

/** The provider block's arguments for TLS. */
export const tlsSettings = {};

export function configureTls(_config: Planning<Arguments<typeof tlsSettings>>, _host: Host) {
  return {};
}
