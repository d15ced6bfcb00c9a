// Decides when the process ends: on a signal, or when Terraform has gone.
import { errorCode } from "../common/failure.ts";
import type { Log } from "../common/log.ts";
import { toDiagnostic } from "../core/diagnostics.ts";

const PARENT_CHECK_MS = 250;
const STOP_EXPECTED_MS = 3000;

/**
 * Terraform waits on Shutdown for ever, so the limit has to be ours. Cleaning up has tighter ones of its own, and goes
 * on for this long only if it makes progress, as under a quota.
 */
const LONGEST_CLEAN_UP_MS = 120_000;

/** Windows keeps reporting a dead parent's id, so there it takes a probe to tell. */
export function parentIsGone(parent: number, current = process.ppid, probe = process.kill): boolean {
  if (current !== parent) return true;
  try {
    probe(parent, 0);
    return false;
  } catch (error) {
    return errorCode(error) === "ESRCH";
  }
}

/** Makes cleaning up happen once, however many ask for it, and end in time. */
export function onceAndBounded(cleanUp: () => Promise<void>): () => Promise<void> {
  let running: Promise<void> | undefined;
  const timeUp = () => new Promise<void>((resolve) => setTimeout(resolve, LONGEST_CLEAN_UP_MS));
  return () => {
    running ??= Promise.race([cleanUp(), timeUp()]);
    return running;
  };
}

interface Watch {
  readonly debug: boolean;
  readonly log: Log;
  wasStopped(): boolean;
  end(): void;
}

/** Decides what ends the process, other than Terraform's Shutdown. */
export function watchForTheEnd({ debug, log, wasStopped, end }: Watch): void {
  const survive = (error: unknown) => log("error", toDiagnostic(error).detail);
  // Node would print the error, secrets and all, and exit with resources unrecorded and leases alive.
  process.on("uncaughtException", survive);
  process.on("unhandledRejection", survive);

  // Ctrl-C, a closed terminal and a CI job's SIGTERM reach Terraform's whole process group. Terraform then stops in
  // order and needs our answers to record what was done, so we leave only when it says so, or is gone.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, debug ? end : () => {});
  if (debug) return;
  // If no stop follows, the signal was meant for us alone.
  process.on("SIGTERM", () => setTimeout(() => wasStopped() || end(), STOP_EXPECTED_MS));
  const parent = process.ppid;
  setInterval(() => parentIsGone(parent) && end(), PARENT_CHECK_MS).unref();
}
