import { randomUUID } from "node:crypto";
import type { Host } from "../core/index.ts";
import { createLedger } from "../vault/kv/ledger.ts";
import { variables } from "../vault/settings.ts";
import { openPlanMemos, type PlanMemos } from "./plan-memos.ts";

/** One process of the provider, which serves either a plan or an apply. */
export interface Run {
  readonly id: string;
  /** A plan refreshes before it plans, unless told not to. An apply plans again, and never refreshes. */
  hasRefreshed: boolean;
  readonly memos: PlanMemos;
}

/** What the KV types share for the length of a run. */
export function configureKv(config: { readonly address: unknown; readonly namespace: unknown }, host: Host) {
  const { env } = host;
  const { text } = variables(env);
  // Not the address of an Agent, which may differ between the machine that plans and the one that applies.
  const server = [config.address ?? text("VAULT_ADDR"), config.namespace ?? text("VAULT_NAMESPACE")]
    .map(String)
    .join(" ");
  const run: Run = { id: randomUUID(), hasRefreshed: false, memos: openPlanMemos(host, server) };
  return { run, ledgerOf: createLedger(), importNamespace: env.TERRAFORM_VAULT_NAMESPACE_IMPORT || null };
}
