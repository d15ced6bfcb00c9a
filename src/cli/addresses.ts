import { OWN_ORIGIN } from "../common/origin.ts";
import { VERSION } from "../common/version.ts";

/** One name that the executable can be installed under. It serves the same schema under all of them. */
export interface Address {
  /** The host and the namespace. */
  origin: string;
  type: string;
  version: string;
}

export { OWN_ORIGIN };

export const OWN_ADDRESSES: Address[] = ["tls", "vault", "random", "tlsvault"].map((type) => ({
  origin: OWN_ORIGIN,
  type,
  version: VERSION,
}));

/** The official releases that we can stand in for. */
export const DROP_IN_VERSIONS = { tls: "4.4.0", vault: "5.11.0" };

/** `hashicorp/tls` is short for an address at the first of these in Terraform, and at the second in OpenTofu. */
export const REGISTRIES = ["registry.terraform.io", "registry.opentofu.org"];

export const DROP_IN_ADDRESSES: Address[] = REGISTRIES.flatMap((registry) =>
  Object.entries(DROP_IN_VERSIONS).map(([type, version]) => ({ origin: `${registry}/hashicorp`, type, version })),
);

export function source({ origin, type }: Address): string {
  return `${origin}/${type}`;
}
