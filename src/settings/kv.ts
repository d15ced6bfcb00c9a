import type { Host } from "../core/index.ts";
import { createLedger } from "../vault/kv/ledger.ts";

/** What the KV types share for the length of a run. */
export function configureKv({ env }: Host) {
  return { ledgerOf: createLedger(), importNamespace: env.TERRAFORM_VAULT_NAMESPACE_IMPORT || null };
}
