import { OWN_ORIGIN } from "../common/origin.ts";
import { definitionOf } from "./served.ts";
import type { Instance, State } from "./state.ts";

/** How a state gets from the official providers to this one. */
export interface Route {
  /** `none` if nothing in the state is left to switch. */
  readonly name: "replace" | "beside" | "none";
  /** Which of `tls` and `vault` are not ours yet. */
  readonly providers: readonly string[];
  /** The types in the state that we do not serve. */
  readonly lacking: readonly string[];
}

export const isOurs = ({ provider }: Instance) => provider.startsWith(`${OWN_ORIGIN}/`);

export const familyOf = ({ type }: Instance) => type.replace(/_.*/, "");

const distinct = (names: string[]) => [...new Set(names)].sort();

export function routeOf({ instances }: State): Route {
  const theirs = instances.filter((instance) => ["tls", "vault"].includes(familyOf(instance)) && !isOurs(instance));
  const unserved = theirs.filter((instance) => !definitionOf(instance));
  return {
    name: unserved.length > 0 ? "beside" : theirs.length > 0 ? "replace" : "none",
    providers: distinct(theirs.map(familyOf)),
    lacking: distinct(unserved.map(({ isData, type }) => (isData ? `data.${type}` : type))),
  };
}
