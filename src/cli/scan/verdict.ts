// Which findings count towards the exit status.
import { Failure } from "../../common/failure.ts";
import { isJsonArray, member } from "../../common/json.ts";
import { type Finding, parseJsonFile } from "../../scan/index.ts";

/** The findings, under the names that the JSON report gives to these lists. */
export interface Verdict {
  /** Those that count. */
  readonly findings: readonly Finding[];
  /** Those that would count with `--all`. */
  readonly advisory: readonly Finding[];
  /** Those that the baseline has. */
  readonly accepted: readonly Finding[];
}

/** The identities of an earlier report's findings. One can occur twice, as with addresses whose keys are hidden. */
export type Baseline = readonly string[];

const ONLY_WITH_ALL: readonly Finding["kind"][] = ["sensitive", "url_password"];

/** A finding is known by its place alone. Its kind can differ between a plan and a state, and its value is secret. */
export const identityOf = ({ address, attribute }: Pick<Finding, "address" | "attribute">) =>
  `${address}: ${attribute}`;

export function readBaseline(bytes: Buffer): Baseline {
  const report = parseJsonFile(bytes, "baseline");
  const refusal = new Failure("Not a baseline", "give an earlier report of `scan --json`.");
  const lists = [member(report, "findings"), member(report, "advisory") ?? [], member(report, "accepted") ?? []];
  if (!lists.every(isJsonArray)) throw refusal;
  return lists.flat().map((finding) => {
    const [address, attribute] = [member(finding, "address"), member(finding, "attribute")];
    if (typeof address !== "string" || typeof attribute !== "string") throw refusal;
    return identityOf({ address, attribute });
  });
}

export function verdictOn(all: readonly Finding[], baseline: Baseline, countsAll: boolean): Verdict {
  const unused = Map.groupBy(baseline, (identity) => identity);
  const lists = Object.groupBy(all, (finding): keyof Verdict => {
    if (unused.get(identityOf(finding))?.pop()) return "accepted";
    return countsAll || !ONLY_WITH_ALL.includes(finding.kind) ? "findings" : "advisory";
  });
  return { findings: [], advisory: [], accepted: [], ...lists };
}
