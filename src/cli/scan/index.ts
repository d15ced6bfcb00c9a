// The scan command: lists the secrets in a state. It writes no file and opens no connection.
import { Failure } from "../../common/failure.ts";
import { blocksFor, readBytes, readState, scanState } from "../../scan/index.ts";
import { cleanPath } from "../../vault/paths.ts";
import { jsonReport, textReport } from "./report.ts";

export interface ScanOptions {
  readonly json?: boolean;
  readonly hcl?: boolean;
  readonly mount?: string | undefined;
}

const FOUND_SECRETS = 2;

const SHOWN_NOTICE =
  "The output of `terraform show -json` has no private state and no provider aliases. To cover those, scan the " +
  "output of `terraform state pull`.";

/** The mount that `--hcl` is to use, or undefined without `--hcl`. */
function mountFrom({ json, hcl, mount }: ScanOptions): string | undefined {
  if (json && hcl) throw new Failure("--json and --hcl exclude each other", "choose one.");
  if (!hcl && mount !== undefined) throw new Failure("--mount needs --hcl", "it only says where the blocks point.");
  if (!hcl) return undefined;
  const path = cleanPath(mount ?? "");
  if (path === "") throw new Failure("--hcl needs --mount", "name the KV version 2 mount that is to hold the secrets.");
  return path;
}

/** Scans what `read` gives, which is not called if the options are wrong. */
export async function scanBytes(read: () => Promise<Buffer>, options: ScanOptions) {
  const mount = mountFrom(options);
  const state = readState(await read());
  const result = scanState(state);
  return {
    text: mount ? blocksFor(state, result, mount) : options.json ? jsonReport(result) : textReport(result),
    notice: state.isShown ? SHOWN_NOTICE : undefined,
    code: result.findings.length > 0 ? FOUND_SECRETS : 0,
  };
}

export async function scan(file: string | undefined, options: ScanOptions) {
  try {
    return await scanBytes(() => readBytes(file === "-" ? undefined : file), options);
  } catch (error) {
    if (error instanceof Failure) throw error;
    // Any other error's text may quote the state.
    const name = error instanceof Error ? error.name : "error";
    throw new Failure("The scan did not finish", `it met an unexpected ${name}. This is a bug: please report it.`);
  }
}
