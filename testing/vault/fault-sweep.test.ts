import assert from "node:assert/strict";
import { test } from "node:test";
import { startRelay, startVault } from "../index.ts";
import { sweep } from "./fault-sweep.ts";

const vault = await startVault();
const newBench = async () => ({ relay: await startRelay(vault.address), driver: { env: {} } });

/** A step that asks for the paths which `pathsOf` gives for the number of its bench, and notes where it met a 403. */
function asking(pathsOf, refusedAt = []) {
  let benches = 0;
  return ({ relay }) => {
    const paths = pathsOf(benches++);
    async function run() {
      for (const path of paths) {
        const signal = AbortSignal.timeout(3000);
        const reply = await fetch(`${relay.address}/v1/${path}`, {
          headers: { "x-vault-token": vault.rootToken },
          signal,
        }).catch(() => undefined);
        if (reply?.status === 403) refusedAt.push(path);
        if (!reply || reply.status === 403) break;
      }
      return { errors: "" };
    }
    return { run, check() {} };
  };
}

const [POLL, RENEWAL, LAST] = ["sys/remount/status/0123abcd", "sys/leases/renew", "sys/health"];

for (const [how, clean, faulty] of [
  ["more", [POLL, POLL, RENEWAL, POLL, LAST], [POLL, LAST]],
  ["fewer", [POLL, LAST], [RENEWAL, POLL, POLL, POLL, LAST]],
]) {
  test(`each request is failed, though the clean run made ${how} polls and renewals than the others`, async () => {
    const refusedAt = [];
    await sweep(
      newBench,
      asking((bench) => (bench === 0 ? clean : faulty), refusedAt),
    );
    assert.deepEqual(new Set(refusedAt), new Set([POLL, LAST]));
  });
}

test("a request that never comes again fails the sweep, for a hang too", async () => {
  const arrange = asking((bench) => (bench === 0 ? [LAST] : []));
  await assert.rejects(sweep(newBench, arrange), ({ actual }) =>
    actual.some((failure) => failure.startsWith("hung at GET sys/health #1: the fault was never met")),
  );
});
