import { OWN_ORIGIN } from "../common/origin.ts";
import type { Instance, State } from "./instance.ts";
import type { Secret } from "./secrets.ts";
import { definitionOf } from "./served.ts";
import { targetOf } from "./targets.ts";

/** How a state gets from the official providers to this one. */
export interface Route {
  /** `add` if there is no provider to replace but a value to move, and `none` if nothing is left to switch. */
  readonly name: "replace" | "beside" | "add" | "none";
  /** Which of `tls` and `vault` are not ours yet. */
  readonly providers: readonly string[];
  /** The types in the state that we do not serve. */
  readonly lacking: readonly string[];
}

export const isOurs = ({ provider }: Instance) => provider.startsWith(`${OWN_ORIGIN}/`);

const familyOf = ({ type }: Instance) => type.replace(/_.*/, "");

export const isOurVault = (instance: Instance) => familyOf(instance) === "vault" && isOurs(instance);

/** The entry of `required_providers` for one of our addresses. */
export const requirement = (name: string) => `${name} = { source = "${OWN_ORIGIN}/${name}" }`;

const distinct = (names: string[]) => [...new Set(names)].sort();

export function routeOf({ instances }: State, secrets: readonly Secret[] = []): Route {
  const theirs = instances.filter((instance) => ["tls", "vault"].includes(familyOf(instance)) && !isOurs(instance));
  const unserved = theirs.filter((instance) => !definitionOf(instance));
  const needsUs = secrets.some(({ instance }) => targetOf(instance.type)) && !instances.some(isOurVault);
  return {
    name: unserved.length > 0 ? "beside" : theirs.length > 0 ? "replace" : needsUs ? "add" : "none",
    providers: distinct(theirs.map(familyOf)),
    lacking: distinct(unserved.map(({ isData, type }) => (isData ? `data.${type}` : type))),
  };
}
