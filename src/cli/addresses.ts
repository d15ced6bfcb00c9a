import { VERSION } from "../common/version.ts";

/** One name that the executable can be installed under. It serves the same schema under all of them. */
export interface Address {
  /** The host and the namespace. */
  origin: string;
  type: string;
  version: string;
}

export const OWN_ORIGIN = "terraform.local/tlsvault";

export const OWN_ADDRESSES: Address[] = ["tls", "vault", "random", "tlsvault"].map((type) => ({
  origin: OWN_ORIGIN,
  type,
  version: VERSION,
}));

/** The official releases whose configurations and states work unchanged. */
export const DROP_IN_ADDRESSES: Address[] = [
  { origin: "registry.terraform.io/hashicorp", type: "tls", version: "4.4.0" },
  { origin: "registry.terraform.io/hashicorp", type: "vault", version: "5.11.0" },
];

export function source({ origin, type }: Address): string {
  return `${origin}/${type}`;
}
