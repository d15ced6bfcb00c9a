import type { SpawnOptions } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, freePort } from "../basics.ts";
import { type Command, scratchFolder, spawnOwned } from "./cleanup.ts";

interface Recipe {
  command(port: number): Command;
  options: SpawnOptions;
  /** What the server prints once it is serving. */
  ready: string;
  stopSignal: "KILL" | "QUIT";
}

interface Daemon {
  port: number;
  /** Its log so far. */
  printed(): string;
  stop(): Promise<void>;
}

/** Starts a server on a free loopback port. It does not keep this process alive, and ends with it. */
export async function startDaemon(recipe: Recipe): Promise<Daemon> {
  const logFile = join(scratchFolder("log"), "server.log");
  const printed = () => readFileSync(logFile, "utf8");
  const port = await freePort();
  const log = openSync(logFile, "w");
  const server = spawnOwned(
    recipe.command(port),
    { ...recipe.options, stdio: ["ignore", log, log] },
    recipe.stopSignal,
  );
  closeSync(log);
  await once(server, "spawn");
  server.unref();
  const ended = () => server.exitCode !== null || server.signalCode !== null;

  await eventually(() => ended() || printed().includes(recipe.ready), 120);
  if (ended()) {
    // Another process can take the port between our choosing it and the server binding it.
    if (/address already in use/i.test(printed())) return startDaemon(recipe);
    throw new Error(`${server.spawnfile} did not start:\n${printed()}`);
  }
  return {
    port,
    printed,
    async stop() {
      server.kill(`SIG${recipe.stopSignal}`);
      await eventually(ended);
    },
  };
}
