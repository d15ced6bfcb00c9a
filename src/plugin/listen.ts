import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Failure } from "../common/failure.ts";
import type { Address } from "./handshake.ts";

/** macOS allows 104 bytes with the final zero, and Linux 108. Longer paths are cut off in silence. */
const LONGEST_SOCKET_PATH = 103;
const FOLDER_PREFIX = "tlsvault-";
const SOCKET_NAME = "s";

export interface Listening extends Address {
  /** Removes whatever listening left on disk. */
  remove(): void;
}

/** Binds a gRPC target, and gives the port. */
export type Bind = (target: string) => Promise<number>;

function suitsSocket(parent: string): boolean {
  const path = join(parent, `${FOLDER_PREFIX}XXXXXX`, SOCKET_NAME);
  // The handshake line is split at bars, and the path is then parsed as a URL.
  return Buffer.byteLength(path) <= LONGEST_SOCKET_PATH && !/[|?#%\n]/.test(path);
}

async function listenInFolder(parent: string, bind: Bind): Promise<Listening> {
  // The folder is ours alone (mode 0700), so no other user reaches the socket.
  const folder = mkdtempSync(join(parent, FOLDER_PREFIX));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  const address = join(folder, SOCKET_NAME);
  try {
    await bind(`unix:${address}`);
    return { network: "unix", address, remove };
  } catch (error) {
    remove();
    throw error;
  }
}

async function listenOnPort(port: number, bind: Bind): Promise<Listening> {
  return { network: "tcp", address: `127.0.0.1:${await bind(`ipv4:127.0.0.1:${port}`)}`, remove() {} };
}

function* attempts(env: NodeJS.ProcessEnv, platform: NodeJS.Platform, bind: Bind): Iterable<() => Promise<Listening>> {
  if (platform !== "win32") {
    const parents = [env.PLUGIN_UNIX_SOCKET_DIR || tmpdir(), "/tmp"].map((parent) => resolve(parent));
    for (const parent of parents.filter(suitsSocket)) yield () => listenInFolder(parent, bind);
  }
  const first = Number(env.PLUGIN_MIN_PORT) || 0;
  const last = Number(env.PLUGIN_MAX_PORT) || first;
  for (let port = first; port <= last; port++) yield () => listenOnPort(port, bind);
}

/** Listens on a socket in a temporary folder; on Windows, or where no folder will do, on a loopback port. */
export async function listen(env: NodeJS.ProcessEnv, platform: NodeJS.Platform, bind: Bind): Promise<Listening> {
  for (const attempt of attempts(env, platform, bind)) {
    const listening = await attempt().catch(() => undefined);
    if (listening) return listening;
  }
  throw new Failure("Cannot listen", "No socket could be made in the temporary folder, and no loopback port is free.");
}
