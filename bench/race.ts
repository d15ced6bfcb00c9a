import { rmSync } from "node:fs";
import { join } from "node:path";
import { type Running, startRelay, type Vault } from "../testing/index.ts";
import { type Contestant, workspaceFor } from "./contestants.ts";
import { type Usage, watchProviders } from "./processes.ts";
import type { Workload } from "./workloads.ts";

export interface Result extends Usage {
  readonly seconds: readonly number[];
  readonly requests: number;
}

type Course = Omit<Workload, "id" | "title">;

/** Gives a function that sets up one run, and then another that starts it: only the second is timed. */
async function prepare(contestant: Contestant, course: Course, vault: Vault) {
  const tf = await workspaceFor(contestant, course);
  const startOver = async () => {
    rmSync(join(tf.dir, "terraform.tfstate"), { force: true });
    Object.assign(tf.env, vault.env, { TF_VAR_mount: (await vault.kv()).mount });
  };
  if (course.command === "plan") {
    await startOver();
    await tf.apply();
  }
  return async (address: string): Promise<() => Running> => {
    if (course.command === "apply") await startOver();
    tf.env.VAULT_ADDR = address;
    // A plan that finds changes exits with 2, and so fails the benchmark.
    return () => tf.spawn(course.command, course.command === "apply" ? "-auto-approve" : "-detailed-exitcode");
  };
}

async function startSlowRelay(vault: Vault, delayMs: number) {
  const relay = await startRelay(vault.address);
  relay.fault = () => ({ delayMs });
  return relay;
}

/** Runs a workload for each contestant in turn, again and again, so that a slow minute slows them alike. */
export async function race(contestants: readonly Contestant[], course: Course, vault: Vault): Promise<Result[]> {
  const lanes = [];
  for (const contestant of contestants) {
    const setUp = await prepare(contestant, course, vault);
    // The watched run goes first, and so also warms the caches.
    const relay = await startRelay(vault.address);
    const usage = await watchProviders((await setUp(relay.address))());
    relay.close();
    lanes.push({ setUp, result: { ...usage, requests: relay.requests.length, seconds: [] as number[] } });
  }
  const distant = course.lateMs ? await startSlowRelay(vault, course.lateMs) : undefined;
  for (let run = 0; run < course.runs; run++) {
    for (const { setUp, result } of run % 2 === 0 ? lanes : lanes.toReversed()) {
      const start = await setUp((distant ?? vault).address);
      const before = performance.now();
      (await start().done).succeeded();
      result.seconds.push((performance.now() - before) / 1000);
    }
  }
  distant?.close();
  return lanes.map(({ result }) => result);
}
