import { rmSync } from "node:fs";

const stop = () => process.exit(130);

/** Runs synchronous work, then removes these paths, even if the work fails or Ctrl-C interrupts it. */
export function removingAfterwards(paths: string[], work: () => void): void {
  // With a listener, the signal waits until the work has returned. It still ends any program that the work runs.
  process.off("SIGINT", stop).on("SIGINT", stop);
  let interrupted = false;
  try {
    work();
  } catch (error) {
    if (error instanceof Error && "signal" in error && error.signal === "SIGINT") interrupted = true;
    else throw error;
  } finally {
    for (const path of paths) rmSync(path, { recursive: true, force: true });
  }
  if (interrupted) stop();
}
