import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { handshakeIdentity } from "../src/pki/handshake-identity.ts";
import { MAGIC_COOKIE } from "../src/plugin/handshake.ts";
import { scratchFolder, spawnOwned } from "../testing/index.ts";
import { megabytesOf } from "./processes.ts";
import { roundsOr } from "./settings.ts";

const STARTS = roundsOr(25);
const SETTLE_MS = 100;

/** Starts an executable as Terraform does, and times it up to its handshake line. */
export async function measureStartUp(executable: string) {
  const env = {
    TF_PLUGIN_MAGIC_COOKIE: MAGIC_COOKIE,
    PLUGIN_CLIENT_CERT: (await handshakeIdentity()).certPem,
    TMPDIR: scratchFolder("s"),
  };
  const milliseconds: number[] = [];
  let idleMegabytes = 0;
  for (let start = 0; start < STARTS; start++) {
    const before = performance.now();
    const child = spawnOwned([executable], { env, stdio: ["ignore", "pipe", "ignore"] });
    if (!child.stdout || !child.pid) throw new Error(`${executable} did not start.`);
    await once(child.stdout, "data");
    milliseconds.push(performance.now() - before);
    await sleep(SETTLE_MS);
    // How much of the executable's own file is mapped varies by 20 MB, with what the kernel has cached.
    idleMegabytes = Math.max(idleMegabytes, megabytesOf(child.pid, "RssAnon"));
    child.kill("SIGKILL");
    await once(child, "exit");
  }
  return { milliseconds, idleMegabytes };
}
