import { optional, t } from "./core/index.ts";
import { defineProvider } from "./define.ts";
import { kv } from "./served/kv.ts";
import { tls } from "./served/tls.ts";
import { vault } from "./served/vault.ts";
import { configureKv } from "./shared/kv-settings.ts";
import { configureTls, tlsSettings } from "./shared/tls-settings.ts";
import { closeVault, configureVault, vaultSettings } from "./shared/vault-settings.ts";

export const provider = defineProvider({
  name: "tlsvault",
  description:
    "Makes TLS keys and certificates, and keeps secrets in Vault or OpenBao, without putting them in the state.",
  attributes: { ...vaultSettings, ...tlsSettings },
  meta: {
    module_name: optional(t.string, "The module's name, added to the User-Agent of its requests to Vault."),
    module_version: optional(t.string, "The module's version, added after its name."),
  },
  configure: (config, host) => ({
    ...configureVault(config, host),
    ...configureTls(config, host),
    ...configureKv(host),
  }),
  close: closeVault,

  resources: [...tls.resources, ...kv.resources],
  dataSources: [...tls.dataSources, ...kv.dataSources],
  ephemerals: [...tls.ephemerals, ...vault.ephemerals, ...kv.ephemerals],
  lists: kv.lists,
  actions: kv.actions,
  functions: tls.functions,
});
