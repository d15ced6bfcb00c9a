// What some of the CLIs cannot do, so that a test which needs it is skipped with the reason.
import { type CliName, DEFAULT_CLI, titleOf } from "./pinned.ts";

const CLIS_WITH = {
  "resource identity": ["terraform"],
  queries: ["terraform"],
  actions: ["terraform"],
} satisfies Record<string, CliName[]>;

type Feature = keyof typeof CLIS_WITH;

export const has = (feature: Feature, cli = DEFAULT_CLI) => CLIS_WITH[feature].some((name) => name === cli);

/** A test's options, as in `test("…", needs("actions"), …)`. */
export function needs(...features: Feature[]): { skip: string | false } {
  const lacking = features.filter((feature) => !has(feature));
  return { skip: lacking.length > 0 && `${titleOf(DEFAULT_CLI)} has no ${lacking.join(" or ")}` };
}
