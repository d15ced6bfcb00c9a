import type { Integer } from "../common/numbers.ts";
import { type Host, isKnown, type Planning } from "../core/index.ts";
import { variables } from "../vault/settings.ts";

/** As long as hashicorp/vault's child token lasts, and so whatever is read with it. */
const USUAL_SECONDS = 1200;

/** How long a lease may last that a data source has put in the state. */
export function configureStoredLeases(config: Planning<{ max_lease_ttl_seconds: Integer | null }>, { env }: Host) {
  const cap = config.max_lease_ttl_seconds;
  return {
    storedLeaseSeconds: () => (isKnown(cap) && cap) || variables(env).count("TERRAFORM_VAULT_MAX_TTL") || USUAL_SECONDS,
  };
}
