// Starts the program, both from a V8 snapshot and without one.
import { spawnSync } from "node:child_process";
import { startupSnapshot } from "node:v8";
import { needsCleanStart, removeSwitches } from "./switches.ts";

/** Starts an entry point: now, or if a start-up snapshot is being built, each time the executable wakes from it. */
export function launch(main: (args: string[]) => unknown): void {
  const start = () => {
    const restart = needsCleanStart(process.env);
    removeSwitches(process.env);
    if (restart) startAgain();
    main(process.argv.slice(2));
  };
  if (startupSnapshot.isBuildingSnapshot()) startupSnapshot.setDeserializeMainFunction(start);
  else start();
}

function startAgain(): never {
  // Run from source, Node needs its options and the script again. The executable has both built in.
  const packaged = process.getBuiltinModule("node:sea").isSea();
  const args = packaged ? process.argv.slice(2) : [...process.execArgv, ...process.argv.slice(1)];
  if (process.platform !== "win32") process.execve?.(process.execPath, [process.execPath, ...args], process.env);
  // Windows cannot replace a process, so this one waits for the other, and leaves Ctrl-C to it.
  process.on("SIGINT", () => {});
  process.exit(spawnSync(process.execPath, args, { stdio: "inherit" }).status ?? 1);
}
