// Rewrites a configuration so that one apply takes its secrets out of the state. It never applies, never writes a
// state, and never reaches Vault.
//
//   folders.ts, terraform.ts    gather the files, the state and the schemas
//   graph.ts                    finds which arguments each reference reaches
//   decide.ts, trail.ts         decide for each secret, purely
//   rewrite/                    edits by position
import { statSync } from "node:fs";
import { Failure } from "../common/failure.ts";
import { readBytes, readSchemas, readState } from "../scan/index.ts";
import { cleanPath } from "../vault/paths.ts";
import { readConfiguration } from "./configuration.ts";
import { diffOf } from "./diff.ts";
import { encode, foldersOnDisk, nameOfFolder, writeAll } from "./folders.ts";
import { loadParser } from "./hcl/tree.ts";
import { planMigration } from "./plan.ts";
import { report } from "./report.ts";
import { findCli, usesTofu } from "./terraform.ts";

export interface MigrateOptions {
  readonly mount?: string | undefined;
  readonly write?: boolean;
  readonly removeOutputs?: boolean;
  readonly cli?: string | undefined;
  readonly state?: string | undefined;
  readonly schema?: string | undefined;
}

const SOME_STAY = 2;

const emptyState = () =>
  new Failure("Empty state", "this workspace has no resources, so there is nothing to move. Is it the right one?");

async function run(dir: string, options: MigrateOptions) {
  const mount = cleanPath(options.mount ?? "");
  if (!mount)
    throw new Failure("migrate needs --mount", "name the KV version 2 mount for values that are not in Vault yet.");
  if (!statSync(dir, { throwIfNoEntry: false })?.isDirectory())
    throw new Failure(`Cannot read ${dir}`, "it is not a folder.");
  const cli = options.state && options.schema && !options.cli ? undefined : findCli(options.cli, dir);
  const given = async (file: string | undefined, ...args: string[]) =>
    file || !cli ? readBytes(file) : cli.run(...args);

  const isTofu = cli?.isTofu ?? usesTofu(dir);
  const parse = await loadParser();
  const configuration = readConfiguration(foldersOnDisk(dir, parse, isTofu));
  if (configuration.root.declarations.length === 0)
    throw new Failure("No configuration", `${dir} has no .tf file with a block in it.`);
  const schemas = readSchemas(await given(options.schema, "providers", "schema", "-json"));
  const stored = await given(options.state, "state", "pull");
  if (stored.length < 8 && stored.toString().trim() === "") throw emptyState();
  const state = readState(stored);
  if (state.instances.length === 0) throw emptyState();

  const planned = planMigration(parse, configuration, state, schemas, {
    mount,
    folder: nameOfFolder(dir),
    removeOutputs: options.removeOutputs ?? false,
  });
  const isWritten = options.write ?? false;
  const command = [
    cli?.name ?? (isTofu ? "tofu" : "terraform"),
    ...(dir === "." ? [] : [`-chdir=${/^[\w./-]+$/.test(dir) ? dir : `'${dir.replaceAll("'", "'\\''")}'`}`]),
  ].join(" ");
  const notice = report({ ...planned, isWritten, cli: command }, planned.facts);
  const diff = encode(isWritten ? "" : planned.changes.map(diffOf).join(""));
  if (isWritten) writeAll(dir, planned.changes);
  return { text: diff, notice, code: planned.isComplete ? 0 : SOME_STAY };
}

export async function migrate(dir = ".", options: MigrateOptions = {}) {
  try {
    return await run(dir, options);
  } catch (error) {
    if (error instanceof Failure) throw error;
    // Any other error's text may quote the state.
    const name = error instanceof Error ? error.name : "error";
    throw new Failure(
      "migrate did not finish",
      `it met an unexpected ${name}, and changed no file. This is a bug: please report it.`,
    );
  }
}
