// The scan command: lists the secrets in a state or plan. It writes no file and opens no connection.
import { Failure } from "../../common/failure.ts";
import { blocksFor, readBytes, readSchemas, readStateOrPlan, scanState } from "../../scan/index.ts";
import { cleanPath } from "../../vault/paths.ts";
import { jsonReport, textReport } from "./report.ts";
import { sarifReport } from "./sarif.ts";
import { readBaseline, verdictOn } from "./verdict.ts";

export interface ScanOptions {
  readonly all?: boolean;
  readonly json?: boolean;
  readonly sarif?: boolean;
  readonly hcl?: boolean;
  readonly mount?: string | undefined;
  readonly schema?: string | undefined;
  readonly baseline?: string | undefined;
}

const FOUND_SECRETS = 2;

const SHOWN_NOTICE =
  "The output of `terraform show -json` has no private state and no provider aliases. To cover those, scan the " +
  "output of `terraform state pull`.";

/** The mount that `--hcl` is to use, or undefined without `--hcl`. */
function mountFrom(options: ScanOptions): string | undefined {
  const { hcl, mount } = options;
  const forms = (["json", "sarif", "hcl"] as const).filter((form) => options[form]).map((form) => `--${form}`);
  if (forms.length > 1) throw new Failure(`${forms.join(" and ")} exclude each other`, "choose one.");
  if (!hcl && mount !== undefined) throw new Failure("--mount needs --hcl", "it only says where the blocks point.");
  if (!hcl) return undefined;
  const path = cleanPath(mount ?? "");
  if (path === "") throw new Failure("--hcl needs --mount", "name the KV version 2 mount that is to hold the secrets.");
  return path;
}

/** Scans what `read` gives, which is not called if the options are wrong. */
export async function scanBytes(read: () => Promise<Buffer>, options: ScanOptions, file?: string) {
  const mount = mountFrom(options);
  const baseline = options.baseline === undefined ? [] : readBaseline(await readBytes(options.baseline));
  const schemas = options.schema === undefined ? {} : readSchemas(await readBytes(options.schema));
  const state = readStateOrPlan(await read());
  if (mount && state.isPlanned) throw new Failure("--hcl needs a state", "a plan does not show where each value is.");
  const result = scanState(state, schemas);
  const verdict = verdictOn(result.findings, baseline, options.all ?? false);
  const report = () =>
    options.sarif ? sarifReport(verdict, file) : (options.json ? jsonReport : textReport)(result, verdict);
  return {
    text: mount ? blocksFor(state, result, mount) : report(),
    notice: state.isShown && !state.isPlanned ? SHOWN_NOTICE : undefined,
    code: verdict.findings.length > 0 ? FOUND_SECRETS : 0,
  };
}

export async function scan(argument: string | undefined, options: ScanOptions) {
  const file = argument === "-" ? undefined : argument;
  try {
    return await scanBytes(() => readBytes(file), options, file);
  } catch (error) {
    if (error instanceof Failure) throw error;
    // Any other error's text may quote the state.
    const name = error instanceof Error ? error.name : "error";
    throw new Failure("The scan did not finish", `it met an unexpected ${name}. This is a bug: please report it.`);
  }
}
